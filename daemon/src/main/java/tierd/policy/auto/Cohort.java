package tierd.policy.auto;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import tierd.learn.stats.RateMixture;
import tierd.policy.Windows;

/**
 * Examined pages that are alike: one page size, one tier, and counts that stand for about the same
 * rate.
 *
 * @param steady whether they were accessed in both halves of the examination
 * @param rate expected accesses a second to each 4 KiB
 * @param saturated whether they were accessed in nearly every window, making the rate a lower bound
 */
record Cohort(
    int size,
    int tier,
    int fromCount,
    int toCount,
    boolean steady,
    double rate,
    boolean saturated,
    long pages) {
  /** Accesses per window from which nine windows in ten are hit. */
  private static final double SATURATION = 2.3;

  /** Counts are pooled while their rates stay within this factor, which keeps ranges long. */
  private static final double POOLING = 1.3;

  static List<Cohort> of(Examination examination) {
    List<Cohort> cohorts = new ArrayList<>();
    for (int size = 0; size < Windows.SIZES; size++) {
      for (int tier = 0; tier < examination.tierCount(); tier++) {
        addCohorts(examination, size, tier, cohorts);
      }
    }
    return cohorts;
  }

  private static void addCohorts(
      Examination examination, int size, int tier, List<Cohort> cohorts) {
    double[] all = new double[examination.rounds() + 1];
    double[] steady = new double[all.length];
    for (int word = 0; word < examination.slots() * Examination.WORDS; word++) {
      if (Windows.sizeOf(examination.state(word / Examination.WORDS)) == size
          && examination.hasPages(word, tier)) {
        for (int count = 0; count < all.length; count++) {
          long pages = examination.pagesWith(word, tier, count);
          all[count] += Long.bitCount(pages);
          steady[count] += Long.bitCount(pages & examination.steadyPages(word));
        }
      }
    }
    if (Arrays.stream(all).sum() == 0) {
      return;
    }
    // Each tier gets its own fit: an idle page among hot ones is likelier unlucky than cold.
    double[] rates = RateMixture.posteriorRates(all);
    double scale = 1 / (examination.meanWindowSeconds(size) * Windows.pagesOf(size));
    for (int from = 0, to; from < all.length; from = to) {
      double pages = 0;
      double steadyPages = 0;
      double accesses = 0;
      for (to = from; to < all.length && (to == from || rates[to] <= POOLING * rates[from]); to++) {
        pages += all[to];
        steadyPages += steady[to];
        accesses += all[to] * rates[to];
      }
      boolean saturated = accesses > SATURATION * pages;
      if (steadyPages > 0) {
        cohorts.add(
            new Cohort(
                size,
                tier,
                from,
                to,
                true,
                scale * accesses / pages,
                saturated,
                (long) steadyPages));
      }
      if (pages > steadyPages) {
        cohorts.add(
            new Cohort(
                size,
                tier,
                from,
                to,
                false,
                scale * accesses / pages,
                saturated,
                (long) (pages - steadyPages)));
      }
    }
  }

  double accessRate() {
    return rate * pages;
  }

  /** Returns the members among one word's pages. */
  long membersOf(Examination examination, int word) {
    if (!examination.hasPages(word, tier)) {
      return 0;
    }
    long members = 0;
    for (int count = fromCount; count < toCount; count++) {
      members |= examination.pagesWith(word, tier, count);
    }
    return members & (steady ? examination.steadyPages(word) : ~examination.steadyPages(word));
  }
}
