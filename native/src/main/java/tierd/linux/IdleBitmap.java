package tierd.linux;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import tierd.linux.internal.Libc;

/**
 * The kernel's idle flags, by page frame. They come 64 to a word, and each word costs a system
 * call, so a series of calls on nearby frames shares one. It belongs to one thread.
 */
public final class IdleBitmap implements AutoCloseable {
  private static final String FILE = "sys/kernel/mm/page_idle/bitmap";
  private static final int O_RDWR_CLOEXEC = 0x80002;
  private static final long NONE = -1;

  private final ByteBuffer word = Libc.buffer(Long.BYTES);
  private final long wordAddress = Libc.address(word);
  private int fd;
  private long readIndex = NONE;
  private long readBits;
  private long markedIndex = NONE;
  private long markedBits;

  public IdleBitmap(SystemFiles files) throws IOException {
    if (!isSupported(files)) {
      throw new IOException("this kernel has no idle-page tracking");
    }
    fd = Libc.open(files.path(FILE).toString(), O_RDWR_CLOEXEC);
    if (fd < 0) {
      throw Libc.failure("/" + FILE);
    }
  }

  private IdleBitmap(int fd) {
    this.fd = fd;
  }

  /** Returns an instance for another thread, which must not close it. */
  public IdleBitmap share() {
    return new IdleBitmap(fd);
  }

  public static boolean isSupported(SystemFiles files) {
    return Files.exists(files.path(FILE));
  }

  /** Returns whether nothing has accessed the frame since it was marked. */
  public boolean isIdle(long frame) {
    if (frame / Long.SIZE != readIndex) {
      readIndex = frame / Long.SIZE;
      boolean read = Libc.pread(fd, wordAddress, Long.BYTES, readIndex * Long.BYTES) == Long.BYTES;
      readBits = read ? word.getLong(0) : 0;
    }
    return (readBits >>> (frame % Long.SIZE) & 1) == 1;
  }

  public void markIdle(long frame) {
    if (frame / Long.SIZE != markedIndex) {
      finish();
      markedIndex = frame / Long.SIZE;
    }
    markedBits |= 1L << (frame % Long.SIZE);
  }

  /** Ends a series: writes the last marks, and forgets what was read. */
  public void finish() {
    if (markedBits != 0) {
      word.putLong(0, markedBits);
      Libc.pwrite(fd, wordAddress, Long.BYTES, markedIndex * Long.BYTES);
    }
    markedBits = 0;
    markedIndex = NONE;
    readIndex = NONE;
  }

  @Override
  public void close() {
    Libc.close(fd);
    fd = -1;
  }
}
