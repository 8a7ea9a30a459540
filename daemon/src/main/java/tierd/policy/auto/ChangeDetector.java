package tierd.policy.auto;

import java.util.Arrays;
import tierd.policy.Windows;

/** Tells from the survey's counts when slow memory has become busier than it was. */
final class ChangeDetector {
  private static final double DEVIATIONS = 4;
  private static final double BASELINE_MEMORY = 0.9;
  private static final double FALSE_STREAKS = 0.01;

  private final double[] slowHits = new double[Windows.SIZES];
  private final double[] allHits = new double[Windows.SIZES];

  /** Forgets the baseline, which a migration has made wrong. */
  void reset() {
    Arrays.fill(slowHits, 0);
    Arrays.fill(allHits, 0);
  }

  /** Compares shares of hits, not rates, because the window keeps changing. */
  boolean sawShift(int size, Survey.Tally tally) {
    int hits = tally.fastHits + tally.slowHits;
    double share = (slowHits[size] + 0.5) / (allHits[size] + 1);
    double variance = hits * share * (1 - share) * (1 + hits / (allHits[size] + 1));
    boolean shifted =
        allHits[size] > 0 && tally.slowHits > hits * share + DEVIATIONS * Math.sqrt(variance) + 2;
    slowHits[size] = BASELINE_MEMORY * slowHits[size] + tally.slowHits;
    allHits[size] = BASELINE_MEMORY * allHits[size] + hits;
    return shifted;
  }

  /** Finds a hot set too small to shift the counts, by a streak that chance cannot explain. */
  static boolean sawStreak(Survey.Tally tally) {
    double chance = (tally.slowHits + 1.0) / (tally.slowProbes + 2);
    return tally.longestStreak > 2
        && tally.slowProbes * Math.pow(chance, tally.longestStreak) < FALSE_STREAKS;
  }
}
