package tierd.linux;

import java.util.Arrays;
import jnr.ffi.LibraryLoader;
import jnr.ffi.annotations.In;
import jnr.ffi.annotations.Out;
import org.jspecify.annotations.Nullable;
import tierd.linux.internal.Platform;

/** The {@code move_pages} system call, one batch at a time. Safe from any thread. */
public final class MovePages {
  private static final long SYS_MOVE_PAGES = 279;
  private static final long MPOL_MF_MOVE = 2;
  private static final long MPOL_MF_MOVE_ALL = 4;
  private static final int UNANSWERED = Integer.MIN_VALUE;
  private static final int MOST_CALLS = 8;
  private static final Kernel KERNEL;

  static {
    Platform.requireToLink();
    KERNEL = LibraryLoader.create(Kernel.class).load("c");
  }

  /** Public only because jnr-ffi generates its implementation in another class loader. */
  public interface Kernel {
    long syscall(
        long number,
        long pid,
        long count,
        @In long[] addresses,
        @In int @Nullable [] nodes,
        @In @Out int[] statuses,
        long flags);
  }

  private MovePages() {}

  /** Returns zero if the call may be used, or its errno. The first use generates the binding. */
  public static int check() {
    return query(0, new long[1], 1, new int[1]);
  }

  /**
   * Asks where pages are.
   *
   * @param statuses receives each page's node, or a negated errno
   * @return zero, or the errno of the whole call
   */
  public static int query(int pid, long[] addresses, int count, int[] statuses) {
    return errorOf(KERNEL.syscall(SYS_MOVE_PAGES, pid, count, addresses, null, statuses, 0));
  }

  /**
   * Moves pages. The kernel leaves statuses unwritten after a partial failure and can report a page
   * as moved before it is, so they come from a second, querying call.
   *
   * @param statuses receives each page's node afterwards, or a negated errno
   * @return zero, or the errno of the moving call, which may still have moved some pages
   */
  public static int move(int pid, long[] addresses, int node, boolean shared, int[] statuses) {
    int[] refusals = new int[addresses.length];
    int error = moveInTurn(pid, addresses, node, shared, refusals);
    int queryError = query(pid, addresses, addresses.length, statuses);
    if (queryError != 0) {
      Arrays.fill(statuses, -queryError);
      return queryError;
    }
    for (int i = 0; i < statuses.length; i++) {
      if (statuses[i] != node && refusals[i] == -Errno.EACCES) {
        statuses[i] = refusals[i];
      }
    }
    return error;
  }

  /** A pinned page can end the call early, so the pages after the last answer get another. */
  private static int moveInTurn(
      int pid, long[] addresses, int node, boolean shared, int[] answers) {
    int[] nodes = new int[addresses.length];
    Arrays.fill(nodes, node);
    long flags = shared ? MPOL_MF_MOVE_ALL : MPOL_MF_MOVE;
    for (int from = 0, calls = 0; from < addresses.length && calls < MOST_CALLS; calls++) {
      long[] rest = Arrays.copyOfRange(addresses, from, addresses.length);
      int[] written = new int[rest.length];
      Arrays.fill(written, UNANSWERED);
      long unmoved = KERNEL.syscall(SYS_MOVE_PAGES, pid, rest.length, rest, nodes, written, flags);
      int error = errorOf(unmoved);
      System.arraycopy(written, 0, answers, from, rest.length);
      int answered = rest.length;
      while (answered > 0 && written[answered - 1] == UNANSWERED) {
        answered--;
      }
      if (unmoved <= 0 || answered == 0) {
        return error;
      }
      from += answered;
    }
    return 0;
  }

  private static int errorOf(long result) {
    return result < 0 ? jnr.ffi.Runtime.getRuntime(KERNEL).getLastError() : 0;
  }
}
