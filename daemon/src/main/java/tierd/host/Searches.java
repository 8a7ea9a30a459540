package tierd.host;

import java.util.Arrays;
import java.util.function.IntPredicate;

/** Binary searches. */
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

  /** Returns the index of the last of the sorted values that is at most the key, or -1. */
  public static int floorIndex(long[] sorted, long key) {
    int found = Arrays.binarySearch(sorted, key);
    return found >= 0 ? found : -found - 2;
  }
}
