package tierd.policy.internal;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.SECOND;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Finds each {@link Cohort}'s rate from windows that came after its pages were put into it. Pages
 * that only seemed busy by luck then turn out like the rest, so luck moves nothing. If a share p of
 * them is visited in windows of w seconds, their rate is
 *
 * <pre>−ln(1 − p) / w</pre>
 *
 * A window that is long enough to find nearly every page visited says little, and counts as little.
 * So does one whose visits all fall into a few of the cohort's units, as those of a sweep do.
 */
final class Calibration {
  /** What a cohort showed earlier counts for this much at each look, and less as time passes. */
  private static final double KEPT = 0.6;

  private static final double LONGEST_AUDIT = 0.25;

  /** The visits a second that a unit may well have, though a look has found none. */
  private static final double QUIET_UNIT = 0.25;

  private static final long MEMORY = 120 * SECOND;

  /** The pages' own belief counts as so many visits. */
  private static final double OWN_VISITS = 2;

  /** Sums over the units that were watched in windows of about one length. */
  private static final class Sums {
    double pages;
    double visited;
    double seconds;
    double pagesSquared;
    double visitedSquared;
    double product;

    void add(double unitPages, double unitVisited, double window) {
      pages += unitPages;
      visited += unitVisited;
      seconds += unitPages * window;
      pagesSquared += unitPages * unitPages;
      visitedSquared += unitVisited * unitVisited;
      product += unitPages * unitVisited;
    }

    void fade(double kept) {
      pages *= kept;
      visited *= kept;
      seconds *= kept;
      pagesSquared *= kept;
      visitedSquared *= kept;
      product *= kept;
    }

    /** Returns how much more the units differ than independent pages would make them. */
    double bunching() {
      double share = visited / pages;
      double spread = visitedSquared - 2 * share * product + share * share * pagesSquared;
      return Math.max(1, spread / Math.max(1, visited * (1 - share)));
    }
  }

  private static final class Trials {
    /** By the logarithm of the windows' length. */
    final Map<Integer, Sums> byLength = new TreeMap<>();

    long triedAt;
    @Nullable Rate rate;

    /** The upper end of the rate by its windows alone. It is set together with the rate. */
    double auditedUpper;
  }

  private final Map<Integer, Trials> cohorts = new HashMap<>();
  private long lookedAt;

  void beginLook(long now) {
    lookedAt = now;
  }

  void add(int cohort, double seconds, int pages, int visited) {
    Trials trials = cohorts.computeIfAbsent(cohort, unseen -> new Trials());
    if (trials.triedAt != lookedAt) {
      double kept = KEPT * Math.exp(-Math.abs((double) (lookedAt - trials.triedAt)) / MEMORY);
      trials.byLength.values().forEach(sums -> sums.fade(kept));
      trials.byLength.values().removeIf(sums -> sums.pages < 0.1);
      trials.triedAt = lookedAt;
    }
    trials
        .byLength
        .computeIfAbsent(Math.getExponent(seconds), unseen -> new Sums())
        .add(pages, visited, seconds);
    trials.rate = null;
  }

  /** Forgets the cohorts that no longer have pages and have not had any for a while. */
  void keepOnly(Set<Integer> living) {
    cohorts
        .entrySet()
        .removeIf(
            entry ->
                lookedAt - entry.getValue().triedAt > MEMORY && !living.contains(entry.getKey()));
  }

  /** Returns the visits a second to each page of a cohort. */
  Rate visits(int cohort) {
    Trials trials = cohorts.computeIfAbsent(cohort, unseen -> new Trials());
    if (trials.rate == null) {
      trials.rate = rateOf(trials, cohort);
    }
    return trials.rate;
  }

  /**
   * Returns the most visits a second that audits leave possible. The pages' own belief does not
   * lower it, since one long silence makes a page seem several times idler than it is.
   */
  double mostVisits(int cohort) {
    return Math.max(visits(cohort).mean(), requireNonNull(cohorts.get(cohort)).auditedUpper);
  }

  private static Rate rateOf(Trials trials, int cohort) {
    double lower = 0;
    double shorter = 0;
    double visits = 0;
    double exposure = 0;
    double variance = 0;
    for (Sums sums : trials.byLength.values()) {
      double window = sums.seconds / sums.pages;
      double bunching = sums.bunching();
      boolean saturated = 2 * sums.visited > sums.pages;
      double least = Rate.leastShare(sums.visited / bunching, sums.pages / bunching);
      shorter = Math.max(shorter, -Math.log1p(-least) / window);
      lower = saturated ? Math.max(lower, -Math.log1p(-least) / window) : lower;
      if (!saturated && window < LONGEST_AUDIT) {
        // Heat that a longer audit no longer found was over within the look.
        lower = Math.min(lower, -Math.log1p(-0.5) / window);
      }
      if (sums.visited < sums.pages) {
        double each = -Math.log1p(-sums.visited / sums.pages);
        double weight = sums.pages * Math.exp(-Math.max(each, saturated ? shorter * window : 0));
        visits += weight * each;
        variance += weight * each * bunching;
        exposure += weight * window;
      }
    }
    double bunching = Math.max(1, variance / (visits + Double.MIN_NORMAL));
    Rate counted = Rate.ofCount(visits / bunching, exposure / bunching + Double.MIN_NORMAL);
    lower = Math.max(lower, counted.lower());
    trials.auditedUpper = counted.upper();
    boolean quiet = Cohort.level(cohort) == 0;
    double believed =
        quiet
            ? QUIET_UNIT / (Cohort.isHuge(cohort) ? 1 : Unit.PAGES)
            : PageBelief.rateOfBand(Cohort.band(cohort));
    double own = quiet || (visits == 0 && exposure * believed > OWN_VISITS) ? 0 : OWN_VISITS;
    double mean = Math.max(lower, (visits + own) / (exposure + OWN_VISITS / believed));
    double upper = Math.min(counted.upper(), 4 * Math.max(mean, quiet ? QUIET_UNIT : believed));
    return new Rate(lower, mean, Math.max(mean, upper));
  }
}
