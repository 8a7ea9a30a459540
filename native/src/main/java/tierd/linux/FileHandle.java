package tierd.linux;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import tierd.linux.internal.Libc;

/**
 * A hold on a regular file that does not open it ({@code O_PATH}), so its file system and its
 * watchers notice nothing. It keeps the mount busy, so close it at once.
 */
public final class FileHandle implements AutoCloseable {
  private static final int O_PATH_CLOEXEC = 0x280000;
  private static final long SYS_STATX = 332;
  private static final long SYS_OPENAT2 = 437;
  private static final long AT_EMPTY_PATH_DONT_SYNC = 0x5000;
  private static final long STATX_TYPE_INO_SIZE = 0x301;
  private static final long RESOLVE_NO_SYMLINKS_IN_ROOT_CACHED = 0x34;
  private static final int STATX_BYTES = 256;
  private static final int OPEN_HOW_BYTES = 24;
  private static final int LONGEST_PATH = 4096;
  private static final int S_IFMT = 0xf000;
  private static final int S_IFREG = 0x8000;
  private static final ThreadLocal<ByteBuffer> SCRATCH =
      ThreadLocal.withInitial(() -> Libc.buffer(STATX_BYTES + LONGEST_PATH));

  final int fd;
  private final Identity identity;
  private final long bytes;

  /** Tells one file from every other that exists now. */
  public record Identity(long device, long inode) {}

  private FileHandle(int fd, Identity identity, long bytes) {
    this.fd = fd;
    this.identity = identity;
    this.bytes = bytes;
  }

  /** Follows a link in {@code /proc/PID/fd}. Returns null unless it leads to a regular file. */
  public static @Nullable FileHandle ofLink(Path link) {
    return ifRegular(Libc.open(link.toString(), O_PATH_CLOEXEC));
  }

  /** Looks a path up under a process's root. Returns null if that would have to read a disk. */
  public static @Nullable FileHandle ofCachedPath(Path root, String path) {
    byte[] name = (path + "\0").getBytes(UTF_8);
    int directory = name.length > LONGEST_PATH ? -1 : Libc.open(root.toString(), O_PATH_CLOEXEC);
    if (directory < 0) {
      return null;
    }
    ByteBuffer scratch = SCRATCH.get();
    scratch
        .putLong(0, O_PATH_CLOEXEC)
        .putLong(8, 0)
        .putLong(16, RESOLVE_NO_SYMLINKS_IN_ROOT_CACHED);
    scratch.put(STATX_BYTES, name);
    long how = Libc.address(scratch);
    long fd = Libc.syscall(SYS_OPENAT2, directory, how + STATX_BYTES, how, OPEN_HOW_BYTES, 0, 0);
    Libc.close(directory);
    return ifRegular((int) fd);
  }

  private static @Nullable FileHandle ifRegular(int fd) {
    if (fd < 0) {
      return null;
    }
    ByteBuffer scratch = SCRATCH.get().put(STATX_BYTES, (byte) 0);
    long answer = Libc.address(scratch);
    long noPath = answer + STATX_BYTES;
    if (Libc.syscall(SYS_STATX, fd, noPath, AT_EMPTY_PATH_DONT_SYNC, STATX_TYPE_INO_SIZE, answer, 0)
            != 0
        || (scratch.getShort(28) & S_IFMT) != S_IFREG) {
      Libc.close(fd);
      return null;
    }
    return new FileHandle(
        fd, new Identity(scratch.getLong(136), scratch.getLong(32)), scratch.getLong(40));
  }

  public Identity identity() {
    return identity;
  }

  public long bytes() {
    return bytes;
  }

  /** Returns a module descriptor for its cache, to be {@linkplain TierdModule#release released}. */
  public int bindCache() throws IOException {
    return TierdModule.bindCache(fd);
  }

  @Override
  public void close() {
    Libc.close(fd);
  }
}
