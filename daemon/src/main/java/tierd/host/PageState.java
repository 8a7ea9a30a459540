package tierd.host;

import static tierd.host.Units.GIB;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;

/** What a tracker knows of a page, packed as in the module's ABI. Zero is an absent page. */
public final class PageState {
  public static final int PRESENT = 1;
  public static final int ACCESSED = 2;
  public static final int SHARED = 4;
  public static final int HUGE = 8;
  public static final int GIGANTIC = 16;

  /** A device or a secure VM holds the page in place. Only the module can tell. */
  public static final int PINNED = 32;

  /** The mapping is in use in a way that the tracker cannot place, so it must not be demoted. */
  public static final int UNSEEN_USE = 1 << 15;

  private static final int NODE_SHIFT = 16;

  private PageState() {}

  public static int onNode(int node) {
    return PRESENT | node << NODE_SHIFT;
  }

  public static boolean has(int state, int flags) {
    return (state & flags) != 0;
  }

  public static int node(int state) {
    return state >>> NODE_SHIFT;
  }

  public static long pageBytes(int state) {
    return has(state, GIGANTIC) ? GIB : has(state, HUGE) ? HUGE_PAGE : PAGE;
  }

  /** Reports the present pages among {@code from..to}, where page zero is at {@code base}. */
  public static void reportRuns(int[] states, int from, int to, long base, RunSink sink) {
    for (int first = from, next; first < to; first = next) {
      next = first + 1;
      while (next < to && states[next] == states[first]) {
        next++;
      }
      if (states[first] != 0) {
        sink.accept(base + first * PAGE, base + next * PAGE, states[first]);
      }
    }
  }
}
