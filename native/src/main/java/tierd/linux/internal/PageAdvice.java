package tierd.linux.internal;

import java.lang.ref.Reference;
import java.nio.ByteBuffer;

/**
 * {@code process_madvise} on one process. It stays bound to that one, whoever has its pid later.
 */
public final class PageAdvice implements AutoCloseable {
  public static final int WILLNEED = 3;
  public static final int COLD = 20;
  public static final int PAGEOUT = 21;
  public static final int COLLAPSE = 25;

  private static final long SYS_PIDFD_OPEN = 434;
  private static final long SYS_PROCESS_MADVISE = 440;

  private final int pidfd;
  private final ByteBuffer range = Libc.buffer(2 * Long.BYTES);

  public PageAdvice(int pid) {
    pidfd = (int) Libc.syscall(SYS_PIDFD_OPEN, pid, 0, 0);
  }

  /** The kernel says nothing of pages that it skips, so the caller must look. */
  public void give(int advice, long start, long end) {
    range.putLong(0, start).putLong(Long.BYTES, end - start);
    try {
      Libc.syscall(SYS_PROCESS_MADVISE, pidfd, Libc.address(range), 1, advice, 0, 0);
    } finally {
      Reference.reachabilityFence(range);
    }
  }

  @Override
  public void close() {
    Libc.close(pidfd);
  }
}
