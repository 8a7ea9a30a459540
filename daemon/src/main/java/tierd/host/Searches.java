package tierd.host;

import java.util.function.IntPredicate;

/** Binary search by a condition. */
public final class Searches {
  private Searches() {}

  /** Returns the first index below {@code size} from which the condition holds, or {@code size}. */
  public static int firstWhere(int size, IntPredicate holds) {
    int low = 0;
    for (int high = size; low < high; ) {
      int middle = (low + high) >>> 1;
      if (holds.test(middle)) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }
}
