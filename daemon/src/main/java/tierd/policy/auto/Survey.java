package tierd.policy.auto;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;

import java.util.Arrays;
import java.util.SplittableRandom;
import tierd.host.PageState;
import tierd.policy.PolicyContext;
import tierd.policy.Probes;
import tierd.policy.UnitIndex;
import tierd.policy.Windows;

/**
 * A cheap, continuous look at one random page in some of the 2 MiB units. It decides nothing: it
 * notices change, tunes the windows, and says where an {@link Examination} should look.
 */
final class Survey {
  private static final int FEWEST_PROBES = 512;

  /** However large the group, every unit is visited once in this many rounds. */
  private static final int ROUNDS_PER_SWEEP = 32;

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

  /** Takes what an examination has learned of a unit, which is better than a single probe. */
  void learn(int unit, int state) {
    states[unit] = state;
    streaks[unit] = 0;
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
    int repeats = Math.max(1, Math.min(32, FEWEST_PROBES / Math.max(1, index.size())));
    for (int size = 0; size < Windows.SIZES; size++) {
      probes[size].clear();
      tallies[size] = new Tally();
    }
    context.heat().fade();
    for (int unit = 0; unit < index.size(); unit++) {
      if (streaks[unit] > 0) {
        add(unit, streakPages[unit]);
      }
      if (isDue(unit)) {
        for (int i = Windows.sizeOf(states[unit]) == Windows.HUGE ? 1 : repeats; i > 0; i--) {
          add(unit, random.nextInt((int) (HUGE_PAGE / PAGE)));
        }
      }
    }
  }

  /** Each round visits evenly spaced units, so a hot block is met early wherever it lies. */
  private boolean isDue(int unit) {
    return stride == 1 || (unit + round) % stride == 0;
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

  void arm(int size) {
    probes[size].arm();
  }

  void read(int size) {
    Probes probed = probes[size];
    probed.read();
    Tally tally = tallies[size];
    for (int slot = 0; slot < probed.size(); slot++) {
      int unit = probedUnits[size][slot];
      int state = probed.state(slot);
      boolean followUp = streaks[unit] > 0 && (slot == 0 || probedUnits[size][slot - 1] != unit);
      int tier = context.tiers().tierOf(state);
      boolean hit = PageState.has(state, PageState.ACCESSED);
      states[unit] = state != 0 ? state : states[unit];
      // A page probed with the other size's window has told us its size and no more.
      boolean usable = tier >= 0 && Windows.sizeOf(state) == size;
      if (followUp) {
        streaks[unit] =
            (byte) (usable && hit && tier > 0 ? Math.min(LONGEST_STREAK, streaks[unit] + 1) : 0);
        tally.longestStreak = Math.max(tally.longestStreak, streaks[unit]);
      } else if (usable) {
        count(tally, unit, tier, hit);
        if (hit && tier > 0 && streaks[unit] == 0) {
          streaks[unit] = 1;
          streakPages[unit] = (short) (probed.address(slot) % HUGE_PAGE / PAGE);
        }
      }
    }
    windows.adapt(
        size,
        tally.fastHits + tally.slowHits,
        tally.fastProbes + tally.slowProbes,
        context.tiers().fastRatio());
  }

  private void count(Tally tally, int unit, int tier, boolean hit) {
    int hits = hit ? 1 : 0;
    heat[unit] += HEAT_WEIGHT * (hits - heat[unit]);
    context.heat().add((double) unit / heat.length, 1, hits, tier);
    if (tier == 0) {
      tally.fastProbes++;
      tally.fastHits += hits;
    } else {
      tally.slowProbes++;
      tally.slowHits += hits;
    }
  }

  private void follow(UnitIndex next) {
    int[] newStates = new int[next.size()];
    float[] newHeat = new float[next.size()];
    byte[] newStreaks = new byte[next.size()];
    short[] newPages = new short[next.size()];
    next.carryFrom(
        index,
        (from, to, count) -> {
          System.arraycopy(states, from, newStates, to, count);
          System.arraycopy(heat, from, newHeat, to, count);
          System.arraycopy(streaks, from, newStreaks, to, count);
          System.arraycopy(streakPages, from, newPages, to, count);
        });
    index = next;
    states = newStates;
    heat = newHeat;
    streaks = newStreaks;
    streakPages = newPages;
  }
}
