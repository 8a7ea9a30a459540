package tierd.policy.internal;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.SECOND;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import tierd.host.Units;

/**
 * Chooses the units of a look, when a group has too many to scan them all: those whose probes have
 * surprised, the slow ones with most accesses at stake, the fast ones that can best give way, and
 * the busiest, whose rates count most. A unit that was looked at a moment ago has little to add.
 */
final class Focus {
  /** After this long, half of what a look could add is to be had again. */
  private static final double STALE_AFTER = 20.0 * SECOND;

  /** Heat that has been found is followed so many units into memory that is not yet known. */
  private static final int NEIGHBOURS = 16;

  private static final int CLOSE = 4;

  /** So many units share their luck, since a stretch is cheaper to scan. */
  private static final int STRETCH = 8;

  private record Scored(int number, double score) {}

  private final Belief belief;
  private final double worthwhile;
  private final long now;
  private final long seed;
  private final BitSet chosen = new BitSet();
  private final double[] meanRates = new double[PageBelief.MOST_TIERS + 1];
  private int left;

  /**
   * Unless it searches, a look is not filled with units of under {@code worthwhile} accesses a
   * second.
   */
  Focus(Belief belief, double worthwhile, long seed, long now) {
    this.worthwhile = worthwhile;
    this.belief = belief;
    this.seed = Units.scramble(seed + now);
    this.now = now;
    Arrays.setAll(meanRates, this::meanRate);
  }

  int[] choose(int most, Observer.Request request) {
    int size = belief.index().size();
    if (size <= most) {
      return IntStream.range(0, size).toArray();
    }
    left = most;
    request.units().stream().limit(most / 2).forEach(this::add);
    int givers = 0;
    for (int tier = 0; tier < request.leavingBytes().length; tier++) {
      givers += request.leavingBytes()[tier] > 0 ? 1 : 0;
    }
    for (int tier = 0; tier < request.leavingBytes().length; tier++) {
      int from = tier;
      long wanted =
          Math.min(most / 2 / Math.max(1, givers), request.leavingBytes()[tier] / HUGE_PAGE);
      take((int) wanted, number -> coldness(number, from));
    }
    if (request.seeksHeat()) {
      belief.suspects.stream().limit(left / 2).forEach(this::add);
      addNeighbours(left / 2);
      take(most / 32, this::weight);
      take(left, request.searches() ? left : most / 16, this::stake);
    }
    return chosen.stream().toArray();
  }

  private void add(int number) {
    if (left > 0 && !chosen.get(number)) {
      chosen.set(number);
      left--;
    }
  }

  private void addNeighbours(int most) {
    int[] centres = belief.suspects.stream().limit(most).toArray();
    int stop = left - most;
    for (int distance = 1; distance <= NEIGHBOURS && left > stop; distance++) {
      for (int i = 0; i < centres.length && left > stop; i++) {
        for (int number : new int[] {centres[i] - distance, centres[i] + distance}) {
          if (number >= 0 && number < belief.index().size() && staleness(number) > 0.05) {
            belief.suspects.set(number);
            add(number);
          }
        }
      }
    }
  }

  private double staleness(int number) {
    Unit unit = belief.unit(number);
    return unit == null || unit.lookedAt == Unit.NEVER
        ? 1
        : (now - unit.lookedAt) / (now - unit.lookedAt + STALE_AFTER);
  }

  /** Returns a number within a half of one. */
  private double luck(int number) {
    return 0.5 + Units.uniform(seed + number / STRETCH);
  }

  /** A unit that has been sorted out and forgotten comes after those that have had no turn. */
  private double promise(int number) {
    return belief.forgotten.get(number) ? 1.0 / 16 : 1;
  }

  private double meanRate(int tier) {
    Unscanned.Tally tally = belief.unscanned.of(tier, false);
    Unscanned.Tally huge = belief.unscanned.of(tier, true);
    return (Unit.PAGES * tally.visited + huge.visited + 0.5)
        / (tally.seconds + huge.seconds + 1e-3);
  }

  private double guessedRate(int number) {
    double mean = meanRates[Math.max(0, belief.foundOn[number] - 1)];
    return belief.visited.get(number) ? 8 * mean + 1 : mean;
  }

  private double stake(int number) {
    Unit unit = belief.unit(number);
    if (unit == null) {
      int found = belief.foundOn[number];
      return promise(number) * guessedRate(number) * (found > 1 ? 1 : found == 0 ? 0.25 : 1e-3);
    }
    double doubt = belief.visited.get(number) && unit.hottestSlow > 0 ? 2 : 1;
    return staleness(number) * (doubt * unit.slowRate + 1e-6);
  }

  private double weight(int number) {
    Unit unit = belief.unit(number);
    if (unit == null) {
      return belief.visited.get(number) ? guessedRate(number) : 0;
    }
    return staleness(number) * unit.rate();
  }

  private double coldness(int number, int tier) {
    Unit unit = belief.unit(number);
    if (unit != null && tier == 0) {
      return 1 / (unit.coldestFast + 1e-6);
    } else if (belief.foundOn[number] != tier + 1) {
      return 0;
    }
    return promise(number)
        / ((unit == null ? guessedRate(number) : unit.rate()) / Unit.PAGES + 1e-6);
  }

  private void take(int most, IntToDoubleFunction score) {
    take(most, most, score);
  }

  /**
   * Adds the units with the highest scores above zero; beyond the fewest, only close runners-up.
   */
  private void take(int most, int fewest, IntToDoubleFunction score) {
    Queue<Scored> best = new PriorityQueue<>(Comparator.comparingDouble(Scored::score));
    double least = 0;
    int size = most > 0 ? belief.index().size() : 0;
    double luck = 0;
    for (int number = 0; number < size; number++) {
      luck = number % STRETCH == 0 ? luck(number) : luck;
      double value = luck * score.applyAsDouble(number);
      if (value > least && !chosen.get(number)) {
        best.add(new Scored(number, value));
        if (best.size() > most) {
          least = best.remove().score();
        }
      }
    }
    double top = best.stream().mapToDouble(Scored::score).max().orElse(0);
    while (best.size() > fewest && best.element().score() < Math.max(top / CLOSE, worthwhile)) {
      best.remove();
    }
    best.forEach(scored -> add(scored.number()));
  }
}
