package tierd.policy.internal;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;

import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * What hardware samples add to accessed bits: how many cache misses a visit is. Pages of one size
 * that are visited about as often make a class. If n samples fell on a class where the typical
 * visit would have given e, its accesses count
 *
 * <pre>(n + k) / (e + k / g)</pre>
 *
 * times, where g is the same factor for the whole group and k is a few samples. A unit differs from
 * its classes only as far as its own samples prove. The kernel's copies from the page cache are not
 * sampled, so cached pages take the factor of the other pages of their class.
 */
final class MissFactors {
  static final MissFactors NONE = new MissFactors(1, 1);

  private static final double PRIOR_SAMPLES = 4;

  /** With fewer, accessed bits alone say more. */
  private static final int FEWEST_SAMPLES = 32;

  /** These give a share to within two points. */
  private static final int ENOUGH_FOR_GAUGE = 2000;

  /** So many samples in slow memory that has not been looked at are no stray. */
  private static final int SUSPECT_FROM = 3;

  /** The accesses a second, of typical visits, that one sample stands for. */
  private final double each;

  private final int samples;
  private final double[] byTier = new double[PageBelief.MOST_TIERS];
  private final Map<Integer, Double> byClass = new HashMap<>();
  private final Map<Unit, Double> byUnit = new HashMap<>();
  private double ofGroup = 1;

  private MissFactors(double each, int samples) {
    this.each = each;
    this.samples = samples;
  }

  /** {@code visits} is the estimate by accessed bits alone. */
  static MissFactors of(RecentMisses recent, Belief belief, Estimate visits, double typicalMisses) {
    List<RecentMisses.Miss> misses = recent.all();
    if (misses.size() < FEWEST_SAMPLES) {
      return NONE;
    }
    double mean = misses.stream().mapToDouble(RecentMisses.Miss::misses).average().orElseThrow();
    MissFactors factors = new MissFactors(mean / typicalMisses / recent.seconds(), misses.size());
    factors.fit(factors.count(misses, mean, belief), visits);
    factors.takeIfSlower(recent.latest(ENOUGH_FOR_GAUGE));
    return factors;
  }

  static boolean isSampled(int lot) {
    return Cohort.kind(lot) != Cohort.Kind.CACHE;
  }

  private static int classOf(int lot, Rate rate) {
    return 2 * Math.getExponent(rate.mean()) + (Cohort.isHuge(lot) ? 1 : 0);
  }

  /**
   * Returns the samples in each class. A page counts on the tier where it is now, if that is known.
   */
  private Map<Integer, Double> count(List<RecentMisses.Miss> misses, double mean, Belief belief) {
    Map<Integer, Double> byLot = new HashMap<>();
    Map<Integer, Integer> slowAndUnknown = new HashMap<>();
    for (RecentMisses.Miss miss : misses) {
      double weight = miss.misses() / mean;
      int number = belief.index().unitOf(miss.space(), miss.address());
      Unit unit = belief.unit(number);
      int lot = unit == null ? -1 : unit.lotOfPage((int) (miss.address() % HUGE_PAGE / PAGE));
      byTier[Math.min(byTier.length - 1, lot < 0 ? miss.tier() : Cohort.tier(lot))] += weight;
      if (lot >= 0) {
        byLot.merge(lot, weight, Double::sum);
        byUnit.merge(unit, weight, Double::sum);
      } else if (unit == null
          && number >= 0
          && miss.tier() > 0
          && slowAndUnknown.merge(number, 1, Integer::sum) == SUSPECT_FROM) {
        belief.suspects.set(number);
      }
    }
    Map<Integer, Double> counted = new HashMap<>();
    byLot.forEach(
        (lot, count) -> counted.merge(classOf(lot, belief.rateOf(lot)), count, Double::sum));
    return counted;
  }

  /**
   * Counting a page where it is now shows a demotion at once, but flatters a promotion, as the page
   * was chosen for its past. Counting it where it was is fair, but late. The slower answer stands.
   */
  private void takeIfSlower(List<RecentMisses.Miss> latest) {
    double all = latest.stream().mapToDouble(RecentMisses.Miss::misses).sum();
    double[] then = new double[byTier.length];
    latest.forEach(
        miss -> then[Math.min(then.length - 1, miss.tier())] += samples * miss.misses() / all);
    if (then[0] < byTier[0]) {
      System.arraycopy(then, 0, byTier, 0, then.length);
    }
  }

  private void fit(Map<Integer, Double> counted, Estimate visits) {
    Map<Integer, Double> expected = new HashMap<>();
    double all = 0;
    for (Estimate.Part part : visits.parts()) {
      if (isSampled(part.lot())) {
        all += visits.accesses(part) / each;
        expected.merge(
            classOf(part.lot(), part.rate()),
            part.isScanned() ? part.pages() * part.rate().mean() / each : 0,
            Double::sum);
      }
    }
    ofGroup = (samples + PRIOR_SAMPLES) / (all + PRIOR_SAMPLES);
    expected.forEach(
        (key, typical) ->
            byClass.put(
                key,
                (counted.getOrDefault(key, 0.0) + PRIOR_SAMPLES)
                    / (typical + PRIOR_SAMPLES / ofGroup)));
  }

  boolean isKnown() {
    return !byClass.isEmpty();
  }

  /** Returns how many samples the tiers' shares rest on. */
  int samples() {
    return Math.min(ENOUGH_FOR_GAUGE, samples);
  }

  /** Returns by how much to multiply the accesses of a lot. */
  double of(int lot, Rate rate) {
    return byClass.getOrDefault(classOf(lot, rate), ofGroup);
  }

  /** Returns by how much more to multiply those of a unit. */
  double of(Unit unit, Belief belief) {
    if (!isKnown() || !isSampled(unit.firstLot)) {
      return 1;
    }
    double expected = Double.MIN_NORMAL;
    for (int i = 0; i < unit.lotCount(); i++) {
      Rate rate = belief.rateOf(unit.lot(i));
      expected += unit.pagesInLot(i) * rate.mean() * of(unit.lot(i), rate) / each;
    }
    Rate found = Rate.ofCount(byUnit.getOrDefault(unit, 0.0), expected);
    return Math.max(found.lower(), Math.min(found.upper(), 1));
  }

  /** Returns by how much to multiply the accesses of a tier, which by its classes has so many. */
  double ofTier(int tier, double accesses) {
    return (byTier[tier] + 1) / (accesses / each + 1);
  }
}
