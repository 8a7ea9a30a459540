package tierd.linux;

import com.sun.jna.Native;
import java.util.Arrays;
import java.util.BitSet;
import tierd.linux.internal.Libc;

/**
 * Moves a file's cached pages. {@code move_pages} takes only mapped pages, so the module maps those
 * that are cached into this process for the length of the call. Nothing here touches them. An
 * instance belongs to one thread.
 */
public final class CacheMover {
  private static final long PAGE = 4096;
  private static final long LONGEST_RANGE = 2 << 20;
  private static final long SYS_MMAP = 9;
  private static final long SYS_MUNMAP = 11;
  private static final long SYS_MADVISE = 28;
  private static final long PROT_READ = 1;
  private static final long MAP_SHARED = 1;
  private static final long MADV_RANDOM = 1;
  private static final long MADV_SEQUENTIAL = 2;
  private static final int O_NONBLOCK = 0x800;
  private static final int O_NOATIME = 0x40000;

  private final TierdModule requests = new TierdModule();

  /** Like {@link MovePages#move}, for offsets in a file whose cache {@code bound} is bound to. */
  public int move(FileHandle file, int bound, long[] offsets, int node, int[] statuses) {
    long first = Arrays.stream(offsets).min().orElse(0);
    long length = Arrays.stream(offsets).max().orElse(0) + PAGE - first;
    Arrays.fill(statuses, -Errno.ENOENT);
    int fd = open(file, bound);
    long base = fd < 0 ? -1 : Libc.syscall(SYS_MMAP, 0, length, PROT_READ, MAP_SHARED, fd, first);
    int error = Native.getLastError();
    Libc.close(fd);
    if (base == -1) {
      // From move_pages, EACCES would mean a cpuset.
      return error == Errno.EACCES ? Errno.EPERM : error;
    }
    try {
      Libc.syscall(SYS_MADVISE, base, length, MADV_RANDOM);
      long[] addresses = Arrays.stream(offsets).map(offset -> base + offset - first).toArray();
      int[] movable = mapCached(bound, addresses).stream().toArray();
      int[] answers = new int[movable.length];
      long[] chosen = Arrays.stream(movable).mapToLong(page -> addresses[page]).toArray();
      int moveError = movable.length == 0 ? 0 : MovePages.move(0, chosen, node, false, answers);
      for (int i = 0; i < movable.length; i++) {
        statuses[movable[i]] = answers[i];
      }
      return moveError;
    } finally {
      // Before Linux 6.3, unmapping counts as a read of each page, except in a sequential mapping.
      Libc.syscall(SYS_MADVISE, base, length, MADV_SEQUENTIAL);
      Libc.syscall(SYS_MUNMAP, base, length, 0);
    }
  }

  private static int open(FileHandle file, int bound) {
    int opened = TierdModule.openCache(bound);
    if (opened >= 0 || Native.getLastError() != Errno.ENOTTY) {
      return opened;
    }
    // With an older module, only a file's owner or CAP_FOWNER can keep its access time.
    String path = "/proc/self/fd/" + file.fd;
    int fd = Libc.open(path, Libc.O_RDONLY_CLOEXEC | O_NONBLOCK | O_NOATIME);
    return fd >= 0 ? fd : Libc.open(path, Libc.O_RDONLY_CLOEXEC | O_NONBLOCK);
  }

  /** Returns the indexes of the addresses that may be moved. */
  private BitSet mapCached(int bound, long[] addresses) {
    BitSet movable = new BitSet();
    for (int from = 0, to; from < addresses.length; from = to) {
      to = from + 1;
      while (to < addresses.length
          && addresses[to] == addresses[to - 1] + PAGE
          && (to - from) * PAGE < LONGEST_RANGE) {
        to++;
      }
      int first = from;
      requests.mapCached(bound, addresses[from], addresses[to - 1] + PAGE).stream()
          .forEach(page -> movable.set(first + page));
    }
    return movable;
  }
}
