package tierd.policy.auto;

import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.BitSet;
import java.util.function.IntToLongFunction;
import tierd.policy.UnitIndex;

/**
 * Remembers since when each unit of the fast tier has gone untouched. An examination leaves the
 * accessed bits clear, so the next one sees any access in between, however long ago.
 *
 * <p>A unit is idle once that has lasted an eighth of the time for which the group has been
 * watched, but at most two minutes, and at least 1.5 s or all of that time. If a tenth of the units
 * given up as idle come back into use, the wait is made four times as long.
 */
final class IdleUnits {
  private static final long SHORTEST_WAIT = 1500 * MILLISECOND;
  private static final long USUAL_WAIT = 120 * SECOND;
  private static final long LONGEST_WAIT = 3600 * SECOND;
  private static final int AGE_DIVISOR = 8;
  private static final int REGRET_DIVISOR = 10;
  private static final int REGRET_FACTOR = 4;
  private static final long NOT_BEGUN = Long.MIN_VALUE;

  /** Counting the idle units takes a pass, which is made once a second for so many of them. */
  private static final int COUNTED_PER_SECOND = 16_384;

  private final Sweeps sweeps;
  private UnitIndex index = UnitIndex.EMPTY;
  private BitSet untouched = new BitSet();
  private BitSet givenUp = new BitSet();
  private int[] sinceTenths = new int[0];
  private short[] fastPages = new short[0];
  private long began = NOT_BEGUN;
  private long waitAfterRegret;
  private int regretted;
  private long idleBytes;
  private long recountAt;

  IdleUnits(Sweeps sweeps) {
    this.sweeps = sweeps;
  }

  void follow(UnitIndex next) {
    untouched = next.carried(index, untouched);
    givenUp = next.carried(index, givenUp);
    sinceTenths = next.carried(index, sinceTenths, new int[next.size()]);
    fastPages = next.carried(index, fastPages, new short[next.size()]);
    index = next;
  }

  private long waitNanos(long now) {
    long age = now - began;
    long wait = Math.min(USUAL_WAIT, Math.max(SHORTEST_WAIT, age / AGE_DIVISOR));
    return Math.max(waitAfterRegret, Math.min(age, wait));
  }

  private int tenths(long time) {
    return (int) ((time - began) / (SECOND / 10));
  }

  private boolean isIdle(int unit, long now) {
    return untouched.get(unit)
        && sinceTenths[unit] <= tenths(now - waitNanos(now))
        && !sweeps.isRecent(unit, now);
  }

  /** The first examination has no past to go by, and is all the time that has been watched. */
  boolean wasIdleBefore(Examination examination, int slot, long now) {
    return began == NOT_BEGUN
        || (isIdle(examination.unit(slot), now)
            && examination.count(slot, examination::touchedBefore) == 0);
  }

  BitSet idleUnits(long now) {
    BitSet idle = new BitSet();
    untouched.stream().filter(unit -> isIdle(unit, now)).forEach(idle::set);
    return idle;
  }

  long idleBytes(long now) {
    if (now >= recountAt) {
      recountAt = now + SECOND * untouched.cardinality() / COUNTED_PER_SECOND;
      idleBytes = PAGE * idleUnits(now).stream().mapToLong(unit -> fastPages[unit]).sum();
    }
    return idleBytes;
  }

  void noteTouched(int unit) {
    untouched.clear(unit);
  }

  void noteGivenUp(int unit) {
    givenUp.set(unit);
  }

  /** Takes an examination, after its moves have been planned. */
  void learn(Examination examination, IntToLongFunction plannedPages, long now) {
    long start = examination.startedAt();
    began = began == NOT_BEGUN ? start : began;
    for (int slot = 0; slot < examination.slots(); slot++) {
      int unit = examination.unit(slot);
      int pages =
          examination.count(
              slot, word -> examination.movablePages(word, 0) & ~plannedPages.applyAsLong(word));
      boolean touched = examination.count(slot, examination::touchedPages) > 0;
      if (!untouched.get(unit) || examination.count(slot, examination::touchedBefore) > 0) {
        sinceTenths[unit] = tenths(start);
      }
      untouched.set(unit, pages > 0 && !touched);
      fastPages[unit] = (short) pages;
      if (givenUp.get(unit) && examination.count(slot, examination::steadyPages) > 0) {
        givenUp.clear(unit);
        regretted++;
      }
    }
    if (REGRET_DIVISOR * regretted > givenUp.cardinality() + regretted) {
      waitAfterRegret = Math.min(LONGEST_WAIT, REGRET_FACTOR * waitNanos(now));
      regretted = 0;
      givenUp.clear();
    }
    recountAt = now;
  }
}
