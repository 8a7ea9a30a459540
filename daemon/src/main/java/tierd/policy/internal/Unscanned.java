package tierd.policy.internal;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * What probes say of the memory that has not been looked at. On each tier, a share a of it is taken
 * to be visited at one rate λ, and the rest not at all. If a share p of the probes is visited in a
 * window of w seconds, and a share q of those in the next window too, then
 *
 * <pre>λ = −ln(1 − q) / w, and a = p / q</pre>
 *
 * A few visits say little, so within their error the rate is that of the last units to be scanned.
 */
final class Unscanned {
  /** Earlier probes count for this much after each glance. */
  private static final double KEPT = 0.8;

  private static final int OUTSTANDING = 4;

  /** The probes of one page size on one tier. */
  static final class Tally {
    double probes;
    double seconds;
    double visited;
    double retried;
    double revisited;

    private void fade() {
      probes *= KEPT;
      seconds *= KEPT;
      visited *= KEPT;
      retried *= KEPT;
      revisited *= KEPT;
    }

    /** Returns the probability that a probe is visited. */
    double chance() {
      return (visited + 0.5) / (probes + 1);
    }
  }

  private final Tally[] tallies = new Tally[2 * PageBelief.MOST_TIERS];

  /** The accesses, and the seconds for which 4 KiB were watched, in ordinary first scans. */
  private double typicalAccesses;

  private double typicalSeconds;

  Unscanned() {
    Arrays.setAll(tallies, unused -> new Tally());
  }

  Tally of(int tier, boolean huge) {
    return tallies[2 * Math.min(PageBelief.MOST_TIERS - 1, tier) + (huge ? 1 : 0)];
  }

  void fade() {
    Arrays.stream(tallies).forEach(Tally::fade);
  }

  /** Takes units that have been scanned for the first time, and leaves out those that stand out. */
  void learn(List<Unit> first) {
    List<Unit> watched = first.stream().filter(unit -> unit.exposure > 0).toList();
    if (!watched.isEmpty()) {
      double median =
          watched.stream().mapToDouble(unit -> unit.visits).sorted().toArray()[watched.size() / 2];
      typicalAccesses *= KEPT;
      typicalSeconds *= KEPT;
      for (Unit unit : watched) {
        if (unit.visits <= OUTSTANDING * (median + 1)) {
          typicalAccesses += unit.visits * (unit.isHuge() ? 1 : unit.kind.accesses);
          typicalSeconds += unit.exposure * (unit.isHuge() ? Unit.PAGES : 1.0);
        }
      }
    }
  }

  List<Estimate.Part> parts(int tier, long bytes) {
    boolean isSampled = typicalSeconds > 0;
    double typicalRate = isSampled ? typicalAccesses / typicalSeconds : 0;
    List<Estimate.Part> parts = new ArrayList<>();
    double probes = of(tier, false).probes + of(tier, true).probes;
    for (Cohort.Kind kind : List.of(Cohort.Kind.BASE, Cohort.Kind.HUGE)) {
      Tally tally = of(tier, kind.isHuge());
      if (tally.probes >= 1 && bytes > 0) {
        int lot = Cohort.lot(Cohort.first(kind, Cohort.Trend.NEW, 0), tier, 0);
        long ofSize = (long) (bytes * tally.probes / probes);
        double window = tally.seconds / tally.probes;
        double first = tally.visited / (tally.probes + 0.5);
        double again = Math.max(first, Rate.leastShare(tally.revisited, tally.retried + 1e-9));
        long active = first == 0 ? ofSize : (long) (ofSize * first / again);
        double crowding = again == 0 ? 1 : -Math.log1p(-again) / again;
        double exposure = window * tally.probes * active / Math.max(1, ofSize) / crowding;
        Rate rate = Rate.ofCount(tally.visited, exposure + Double.MIN_NORMAL);
        rate = rate.times(kind.accesses);
        double mean = Math.max(rate.lower(), Math.min(rate.upper(), typicalRate));
        parts.add(
            new Estimate.Part(lot, active, new Rate(rate.lower(), mean, rate.upper()), false));
        // Where the typical unit is one of the hot ones, it says nothing of the others.
        double rest = typicalRate > 1 && 2 * typicalRate > rate.mean() ? 0 : typicalRate;
        double most = isSampled ? rest : Rate.ofCount(0, tally.seconds).upper() * kind.accesses;
        parts.add(new Estimate.Part(lot, ofSize - active, new Rate(0, rest, most), false));
      }
    }
    return parts;
  }
}
