package tierd.policy.auto;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import tierd.host.PageState;
import tierd.policy.Move;
import tierd.policy.PolicyContext;
import tierd.policy.Probes;
import tierd.policy.Tiers;
import tierd.policy.UnitIndex;
import tierd.policy.Windows;

/**
 * A cheap, continuous look at one random page in some of the 2 MiB units. It decides nothing: it
 * notices change, tunes the windows, and says where an {@link Examination} should look. Memory that
 * cannot move is probed only for the operator's figures, and in a large group an eighth as often.
 */
final class Survey {
  private static final int FEWEST_PROBES = 512;

  /** However large the group, every unit is visited once in this many rounds. */
  private static final int ROUNDS_PER_SWEEP = 32;

  private static final int IMMOVABLE_THINNING = 8;
  private static final float HEAT_WEIGHT = 0.25f;
  private static final int LONGEST_STREAK = 12;

  private final PolicyContext context;
  private final Windows windows;
  private final SplittableRandom random;
  private final Probes[] probes = {new Probes(), new Probes()};
  private final int[][] probedUnits = {new int[0], new int[0]};
  private UnitIndex index = UnitIndex.EMPTY;
  private int[] states = new int[0];
  private float[] heat = new float[0];

  /** How many times running one slow page was found accessed, and which page that is. */
  private byte[] streaks = new byte[0];

  private short[] streakPages = new short[0];
  private BitSet streaking = new BitSet();
  private BitSet unbound = new BitSet();
  private BitSet examined = new BitSet();
  private BitSet promoted = new BitSet();
  private BitSet unfinished = new BitSet();
  private final Sweeps sweeps = new Sweeps();
  private final IdleUnits idle = new IdleUnits(sweeps);
  private final TierUse use = new TierUse();
  private long armedAt;
  private int repeats = 1;
  private int round;
  private int stride = 1;
  private final Tally[] tallies = {new Tally(), new Tally()};

  /** Counts of one round's fresh probes of one page size. */
  static final class Tally {
    int fastProbes;
    int fastHits;
    int slowProbes;
    int slowHits;
    int longestStreak;
  }

  Survey(PolicyContext context, Windows windows) {
    this.context = context;
    this.windows = windows;
    random = new SplittableRandom(context.seed());
  }

  UnitIndex index() {
    return index;
  }

  /** Returns the {@link PageState} last seen in a unit, or zero. */
  int state(int unit) {
    return states[unit];
  }

  float heat(int unit) {
    return heat[unit];
  }

  int streak(int unit) {
    return streaks[unit];
  }

  int stride() {
    return stride;
  }

  BitSet streakingUnits() {
    return streaking;
  }

  /** Returns the units of the last plan that had promotions. */
  BitSet promotedUnits() {
    return promoted;
  }

  /** Returns the units whose last examination found promotions, and so may have missed some. */
  BitSet unfinishedUnits() {
    return unfinished;
  }

  /** Returns whether the present pass over the unit's tier has examined it. */
  boolean wasExamined(int unit) {
    return examined.get(unit);
  }

  void beginPass(IntPredicate overUnit) {
    for (int unit = examined.nextSetBit(0); unit >= 0; unit = examined.nextSetBit(unit + 1)) {
      examined.set(unit, !overUnit.test(unit));
    }
  }

  /** Returns the units that no binding or cpuset keeps in place. */
  BitSet unboundUnits() {
    return unbound;
  }

  /** Returns whether the unit could move, by what was last seen of it. */
  boolean mayMove(int unit) {
    return unbound.get(unit)
        && (!PageState.has(states[unit], PageState.SHARED) || context.movesSharedPages());
  }

  IdleUnits idle() {
    return idle;
  }

  Sweeps sweeps() {
    return sweeps;
  }

  TierUse use() {
    return use;
  }

  /** Takes what an examination has learned, which is better than single probes. */
  void learn(Examination examination, List<Move> moves) {
    BitSet units = unitsOf(moves.stream().filter(move -> move.reason().promotes()).toList());
    promoted = units.isEmpty() ? promoted : units;
    for (int slot = 0; slot < examination.slots(); slot++) {
      int unit = examination.unit(slot);
      states[unit] = examination.state(slot) != 0 ? examination.state(slot) : states[unit];
      setStreak(unit, 0);
      examined.set(unit);
      unfinished.set(unit, units.get(unit));
    }
  }

  BitSet unitsOf(Iterable<Move> moves) {
    BitSet units = new BitSet();
    for (Move move : moves) {
      int unit = index.unitOf(move.space(), move.start());
      if (unit >= 0) {
        units.set(unit);
      }
    }
    return units;
  }

  private void setStreak(int unit, int length) {
    streaks[unit] = (byte) length;
    streaking.set(unit, length > 0);
  }

  Tally tally(int size) {
    return tallies[size];
  }

  boolean hasProbes(int size) {
    return probes[size].size() > 0;
  }

  /** Picks this round's pages, and sorts them by the size they turn out to have. */
  void begin() {
    if (!index.isOf(context.memory())) {
      follow(new UnitIndex(context.memory(), HUGE_PAGE));
    }
    round++;
    stride = Math.max(1, Math.min(ROUNDS_PER_SWEEP, index.size() / FEWEST_PROBES));
    repeats = Math.max(1, Math.min(32, FEWEST_PROBES / Math.max(1, index.size())));
    for (int size = 0; size < Windows.SIZES; size++) {
      probes[size].clear();
      tallies[size] = new Tally();
    }
    context.heat().fade();
    use.beginRound(context.tiers().count());
    // Each round visits evenly spaced units, so a hot block is met early wherever it lies.
    int followUp = streaking.nextSetBit(0);
    for (int unit = Math.floorMod(-round, stride); unit < index.size(); unit += stride) {
      for (; followUp >= 0 && followUp <= unit; followUp = streaking.nextSetBit(followUp + 1)) {
        add(followUp, streakPages[followUp]);
      }
      if ((unit + round) / stride % thinning(unit) == 0) {
        for (int i = Windows.sizeOf(states[unit]) == Windows.HUGE ? 1 : repeats; i > 0; i--) {
          add(unit, random.nextInt((int) (HUGE_PAGE / PAGE)));
        }
      }
    }
    for (; followUp >= 0; followUp = streaking.nextSetBit(followUp + 1)) {
      add(followUp, streakPages[followUp]);
    }
  }

  private int thinning(int unit) {
    return stride > 1 && !mayMove(unit) ? IMMOVABLE_THINNING : 1;
  }

  private void add(int unit, int page) {
    // A unit never seen is taken to be like its neighbour.
    int size = Windows.sizeOf(states[unit] != 0 ? states[unit] : neighbourState(unit));
    int slot = probes[size].size();
    if (slot == probedUnits[size].length) {
      probedUnits[size] = Arrays.copyOf(probedUnits[size], 2 * slot + 16);
    }
    probedUnits[size][slot] = unit;
    probes[size].add(index.space(unit), index.start(unit) + page * PAGE);
  }

  private int neighbourState(int unit) {
    return states[Math.min(states.length - 1, unit + 1)];
  }

  void arm(int size, long now) {
    if (size == Windows.HUGE && context.trackerPeriodNanos() == 0) {
      noteHugeVisits(now);
    }
    armedAt = now;
    probes[size].arm();
  }

  /** Arming a huge page wipes the only sign that it has been used since the last look. */
  private void noteHugeVisits(long now) {
    Probes probed = probes[Windows.HUGE];
    int[] units = probedUnits[Windows.HUGE];
    probed.read();
    for (int slot = 0; slot < probed.size(); slot++) {
      int unit = units[slot];
      int state = probed.state(slot);
      boolean accessed = PageState.has(state, PageState.ACCESSED);
      if (accessed) {
        idle.noteTouched(unit);
      }
      if (slot == 0 || units[slot - 1] != unit) {
        boolean huge = Windows.sizeOf(state) == Windows.HUGE;
        boolean slow = context.tiers().tierOf(state) > 0;
        sweeps.learn(unit, huge && accessed, huge && slow && mayMove(unit), now);
      }
    }
  }

  void read(int size, long now) {
    double hitRate = (double) SECOND / (Math.max(1, now - armedAt) * Windows.pagesOf(size));
    Probes probed = probes[size];
    probed.read();
    Tally tally = tallies[size];
    for (int slot = 0; slot < probed.size(); slot++) {
      int unit = probedUnits[size][slot];
      int state = probed.state(slot);
      boolean followUp = streaks[unit] > 0 && (slot == 0 || probedUnits[size][slot - 1] != unit);
      int tier = context.tiers().tierOf(state);
      boolean hit = PageState.has(state, PageState.ACCESSED);
      int weight = thinning(unit);
      states[unit] = state != 0 ? state : states[unit];
      // A page probed with the other size's window has told us its size and no more.
      boolean usable = tier >= 0 && Windows.sizeOf(state) == size;
      if (followUp) {
        setStreak(
            unit, usable && hit && tier > 0 ? Math.min(LONGEST_STREAK, streaks[unit] + 1) : 0);
        tally.longestStreak = Math.max(tally.longestStreak, streaks[unit]);
      } else if (usable) {
        context.heat().add((double) unit / heat.length, weight, hit ? 1 : 0, tier);
        double share = size == Windows.HUGE ? weight : (double) weight / repeats;
        if (mayMove(unit)) {
          use.add(
              tier,
              share,
              hit,
              hit ? hitRate * context.accessesPerVisit(index.space(unit)) : hitRate);
          count(tally, unit, tier, hit, probed.address(slot));
        } else {
          // On a tier that could be left, it takes room as memory in use does.
          use.add(tier, share, tier == 0, 0);
        }
      }
    }
    if (hasRoomToSpare()) {
      // Nothing has to be displaced, so how hot the fast pages are must not hide the slow ones.
      windows.adapt(size, tally.slowHits, tally.slowProbes, 1);
    } else {
      windows.adapt(
          size,
          tally.fastHits + tally.slowHits,
          tally.fastProbes + tally.slowProbes,
          context.tiers().reachableFastRatio());
    }
  }

  /** Returns whether half of the slow memory would fit in the fast tier as it is. */
  private boolean hasRoomToSpare() {
    Tiers tiers = context.tiers();
    long slow = tiers.residentBytes() - tiers.residentBytes(0);
    long pooled = IntStream.range(1, tiers.count()).mapToLong(context::pooledBytes).sum();
    return slow > 0
        && 2 * tiers.roomBytes(0) >= slow - pooled
        && (pooled == 0 || 2 * tiers.poolRoomBytes(0) >= pooled);
  }

  private void count(Tally tally, int unit, int tier, boolean hit, long address) {
    int hits = hit ? 1 : 0;
    if (hit) {
      idle.noteTouched(unit);
    }
    heat[unit] += HEAT_WEIGHT * (hits - heat[unit]);
    if (hit && tier > 0 && streaks[unit] == 0) {
      setStreak(unit, 1);
      streakPages[unit] = (short) (address % HUGE_PAGE / PAGE);
    }
    if (tier == 0) {
      tally.fastProbes++;
      tally.fastHits += hits;
    } else {
      tally.slowProbes++;
      tally.slowHits += hits;
    }
  }

  private void follow(UnitIndex next) {
    states = next.carried(index, states, new int[next.size()]);
    heat = next.carried(index, heat, new float[next.size()]);
    streaks = next.carried(index, streaks, new byte[next.size()]);
    streakPages = next.carried(index, streakPages, new short[next.size()]);
    streaking = next.carried(index, streaking);
    examined = next.carried(index, examined);
    promoted = next.carried(index, promoted);
    unfinished = next.carried(index, unfinished);
    BitSet newUnbound = new BitSet();
    next.carryFrom(
        new UnitIndex(context.movableMemory(), HUGE_PAGE),
        (from, to, count) -> newUnbound.set(to, to + count));
    unbound = newUnbound;
    idle.follow(next);
    sweeps.follow(next);
    index = next;
  }
}
