package tierd.policy.internal;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;

import java.util.Arrays;
import tierd.host.PageState;
import tierd.policy.UnitIndex;

/** What one scan found in some units: runs of pages that are in the same state. */
final class Sighting {
  private static final int FIELDS = 3;

  private int[] runs = new int[FIELDS * 256];
  private int size;
  private int[] ends = new int[0];
  private boolean blank;

  /** Scans units, given by their numbers in ascending order. */
  void take(UnitIndex index, int[] units, boolean clear) {
    size = 0;
    blank = true;
    ends = new int[units.length];
    for (int first = 0, next; first < units.length; first = next) {
      next = first + 1;
      while (next < units.length && units[next] == units[next - 1] + 1) {
        next++;
      }
      int shift = first - units[first];
      index.scan(
          units[first],
          units[next - 1] + 1,
          clear,
          (unit, start, end, state) -> add(unit + shift, start, end, state));
    }
    index.rearm();
    for (int slot = 1; slot < ends.length; slot++) {
      ends[slot] = Math.max(ends[slot], ends[slot - 1]);
    }
  }

  private void add(int slot, long start, long end, int state) {
    if (FIELDS * size == runs.length) {
      runs = Arrays.copyOf(runs, 2 * runs.length);
    }
    int first = (int) (start % HUGE_PAGE / PAGE);
    runs[FIELDS * size] = first;
    runs[FIELDS * size + 1] = first + (int) ((end - start) / PAGE);
    runs[FIELDS * size + 2] = state;
    ends[slot] = ++size;
    blank &= !PageState.has(state, PageState.ACCESSED);
  }

  /** Returns whether no page at all had been visited. */
  boolean isBlank() {
    return blank;
  }

  int firstRun(int slot) {
    return slot == 0 ? 0 : ends[slot - 1];
  }

  int endRun(int slot) {
    return ends[slot];
  }

  int firstPage(int run) {
    return runs[FIELDS * run];
  }

  int endPage(int run) {
    return runs[FIELDS * run + 1];
  }

  int state(int run) {
    return runs[FIELDS * run + 2];
  }
}
