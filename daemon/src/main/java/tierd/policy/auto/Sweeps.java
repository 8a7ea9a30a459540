package tierd.policy.auto;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.SECOND;

import java.util.BitSet;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import tierd.policy.UnitIndex;

/**
 * Remembers memory that is read through now and then, and rests in between: a table that is
 * scanned, or the input of each round of a job. No one examination finds that in steady use.
 *
 * <p>A unit wakes if it was quiet at one look, and most of it has been visited by the next. A stray
 * access does that to a huge page, so only six neighbours that wake together are a sweep. A unit
 * that was swept in the last two minutes is not idle, and one that was swept twice that close
 * together is in use. As both go by the same time, such units never displace one another.
 */
final class Sweeps {
  private static final int REMEMBERED_SECONDS = 120;

  /** The fewest visits a second that each page of a unit in use is known to get. */
  static final double LEAST_RATE = 1.0 / REMEMBERED_SECONDS;

  private static final int SHORTEST_RUN = 6;
  private static final int STRAYS_DIVISOR = 16;
  private static final long NOT_BEGUN = Long.MIN_VALUE;

  private UnitIndex index = UnitIndex.EMPTY;
  private BitSet quiet = new BitSet();
  private BitSet promotable = new BitSet();

  /** Units that woke at their last look, and those of them that have been counted as swept. */
  private BitSet woken = new BitSet();

  private BitSet counted = new BitSet();
  private BitSet sweptTwice = new BitSet();
  private BitSet waiting = new BitSet();
  private int[] forgottenAtSecond = new int[0];
  private long began = NOT_BEGUN;

  void follow(UnitIndex next) {
    quiet = next.carried(index, quiet);
    promotable = next.carried(index, promotable);
    woken = next.carried(index, woken);
    counted = next.carried(index, counted);
    sweptTwice = next.carried(index, sweptTwice);
    waiting = next.carried(index, waiting);
    forgottenAtSecond = next.carried(index, forgottenAtSecond, new int[next.size()]);
    index = next;
  }

  private int second(long time) {
    return began == NOT_BEGUN ? 0 : (int) ((time - began) / SECOND);
  }

  boolean isRecent(int unit, long now) {
    return second(now) < forgottenAtSecond[unit];
  }

  boolean recurs(int unit, long now) {
    return sweptTwice.get(unit) && isRecent(unit, now);
  }

  /** Returns the slow units whose sweeps recur, and that have not been examined since the last. */
  BitSet waitingUnits() {
    return waiting;
  }

  long waitingBytes() {
    return HUGE_PAGE * waiting.cardinality();
  }

  /** Takes the accessed bit of a huge page, which is about to be cleared. */
  void learn(int unit, boolean accessed, boolean canBePromoted, long now) {
    note(unit, accessed, !accessed, canBePromoted, now);
  }

  /**
   * Takes an examination, whose plan will see to the units in it. Its halves are two looks. They
   * are long enough for strays to wake many huge pages, so a unit must be quiet in the other half.
   */
  void learn(Examination examination, long now) {
    for (int slot = 0; slot < examination.slots(); slot++) {
      IntToLongFunction early =
          word -> examination.touchedBefore(word) | examination.touchedIn(0, word);
      boolean visited = isMost(examination, slot, early) && isQuiet(examination, slot, 1);
      note(examination.unit(slot), visited, isQuiet(examination, slot, 0), false, now);
    }
    for (int slot = 0; slot < examination.slots(); slot++) {
      boolean visited = isMost(examination, slot, word -> examination.touchedIn(1, word));
      note(examination.unit(slot), visited, isQuiet(examination, slot, 1), false, now);
    }
    for (int slot = 0; slot < examination.slots(); slot++) {
      // What woke and stayed busy is a hot set, which must be idle soon after it has moved on.
      if (isMost(examination, slot, examination::steadyPages)) {
        forgottenAtSecond[examination.unit(slot)] = 0;
      }
    }
  }

  private static boolean isMost(Examination examination, int slot, IntToLongFunction pages) {
    return 2 * examination.count(slot, pages) > pagesOf(examination, slot);
  }

  private static boolean isQuiet(Examination examination, int slot, int half) {
    int touched = examination.count(slot, word -> examination.touchedIn(half, word));
    return STRAYS_DIVISOR * touched < pagesOf(examination, slot);
  }

  private static int pagesOf(Examination examination, int slot) {
    return IntStream.range(0, examination.tierCount())
        .map(tier -> examination.count(slot, word -> examination.pagesOn(word, tier)))
        .sum();
  }

  private void note(int unit, boolean visited, boolean rests, boolean canBePromoted, long now) {
    boolean wakes = visited && quiet.get(unit);
    woken.set(unit, wakes);
    counted.clear(unit);
    quiet.set(unit, rests);
    promotable.set(unit, canBePromoted);
    if (!canBePromoted || !recurs(unit, now)) {
      waiting.clear(unit);
    }
    if (wakes) {
      countRunAround(unit, now);
    }
  }

  /** What lies further off than a shortest run was counted when its own neighbours woke. */
  private void countRunAround(int unit, long now) {
    int first = unit;
    int last = unit;
    while (first > Math.max(0, unit - SHORTEST_RUN + 1) && woken.get(first - 1)) {
      first--;
    }
    while (last < unit + SHORTEST_RUN - 1 && woken.get(last + 1)) {
      last++;
    }
    for (int member = first; member <= last && last - first + 1 >= SHORTEST_RUN; member++) {
      if (!counted.get(member)) {
        count(member, now);
      }
    }
  }

  private void count(int unit, long now) {
    began = began == NOT_BEGUN ? now : began;
    counted.set(unit);
    sweptTwice.set(unit, isRecent(unit, now));
    waiting.set(unit, sweptTwice.get(unit) && promotable.get(unit));
    forgottenAtSecond[unit] = second(now) + REMEMBERED_SECONDS;
  }
}
