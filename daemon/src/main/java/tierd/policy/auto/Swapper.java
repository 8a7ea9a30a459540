package tierd.policy.auto;

import static tierd.host.Units.GIB;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tierd.host.internal.Swap;
import tierd.policy.Look;
import tierd.policy.Move;
import tierd.policy.PolicyContext;
import tierd.policy.internal.Belief;
import tierd.policy.internal.Cohort;
import tierd.policy.internal.SwapDesk;
import tierd.policy.internal.Unit;

/**
 * Uses swap as the last tier. A page there costs one fault when it is next visited, so pages that
 * are visited λ times a second between them stall the group for a share
 *
 * <pre>λ × the time of a fault</pre>
 *
 * of its time. The coldest go first, by the most that audits allow their rate to be, until that and
 * the measured stalls make half of the target. A unit must also have been watched for a while,
 * since no rate tells of a job that comes once a minute. Whenever the target is missed, that while
 * doubles, nothing is sent for as long, and units whose pages have begun to return are fetched
 * whole.
 */
final class Swapper {
  private static final double AIM = 0.5;
  private static final long FIRST_PATIENCE = 30 * SECOND;
  private static final long LONGEST_PATIENCE = 3600 * SECOND;

  /** Patience halves after so many times its length without a miss. */
  private static final int CALM = 20;

  /** By its own windows, a page must be expected to stay away for so many times the patience. */
  private static final double LEAST_STAY = 3;

  /** The shortest rest between two looks for its sake. A plan holds what can be sent in as long. */
  private static final long STEP = 4 * SECOND;

  /** Adding up what could go takes a pass over all units. */
  private static final long RECKONING_REST = 10 * SECOND;

  private final PolicyContext context;
  private final SwapDesk desk;
  private final Belief belief;
  private final Lookahead lookahead;
  private long patience = FIRST_PATIENCE;
  private long restsUntil = Long.MIN_VALUE;
  private long calmSince;
  private long readAt = Long.MIN_VALUE;
  private long reckonsAt = Long.MAX_VALUE;
  private long plannedAt;
  private long rest = STEP;

  Swapper(PolicyContext context, SwapDesk desk, Belief belief, Lookahead lookahead) {
    this.context = context;
    this.desk = desk;
    this.belief = belief;
    this.lookahead = lookahead;
  }

  /** Backs off as soon as a reading is over the target. */
  void follow(long now) {
    Swap.Use use = desk.use();
    if (use.readAt() != readAt && use.stallShare() > desk.stallTarget()) {
      desk.proposals().removeIf(move -> move.reason() == Move.Reason.SWAP_OUT);
      patience =
          now > restsUntil && isFaulting() ? Math.min(LONGEST_PATIENCE, 2 * patience) : patience;
      restsUntil = now + patience;
      calmSince = now;
    } else if (now > calmSince + CALM * patience) {
      patience = Math.max(FIRST_PATIENCE, patience / 2);
      calmSince = now;
    }
    readAt = use.readAt();
  }

  private boolean isFaulting() {
    return desk.use().faultShare() > desk.stallTarget();
  }

  private boolean maySend(long now) {
    return desk.isOpen() && now > restsUntil && desk.use().roomBytes() >= PAGE;
  }

  Look.@Nullable Purpose wantedLook(long now) {
    if (!desk.isOpen() || !desk.proposals().isEmpty() || readAt <= plannedAt) {
      return null;
    } else if (isFaulting()) {
      return Look.Purpose.ANSWER;
    }
    return maySend(now) && now >= plannedAt + rest ? Look.Purpose.SEARCH : null;
  }

  /** Returns how much of a large group's cold memory a look should take in. */
  long wantedBytes(long now) {
    return maySend(now) ? desk.use().roomBytes() : 0;
  }

  void plan(List<Unit> seen, long now) {
    plannedAt = now;
    reckonsAt = Math.min(reckonsAt, now + FIRST_PATIENCE);
    if (now >= reckonsAt) {
      reckonsAt = now + RECKONING_REST;
      Stream<Unit> takeable = belief.units().filter(unit -> desk.takes(unit.space, unit.start));
      desk.reckoned(sum(choose(bytesByLot(takeable), Long.MAX_VALUE)));
    }
    desk.proposals().clear();
    if (desk.isOpen() && desk.use().swappedBytes() > 0) {
      seen.stream()
          .filter(this::isWantedBack)
          .sorted(Comparator.comparingInt(unit -> -unit.gainedPages()))
          .forEach(
              unit ->
                  desk.proposals()
                      .add(
                          new Move(
                              unit.space,
                              unit.start,
                              unit.start + HUGE_PAGE,
                              0,
                              Move.Reason.SWAP_IN,
                              0)));
    }
    long sent = maySend(now) ? send(seen.stream().filter(unit -> mayGo(unit, now)).toList()) : 0;
    rest = sent >= HUGE_PAGE ? STEP : Math.min(patience / 2, 2 * rest);
  }

  private boolean isWantedBack(Unit unit) {
    return unit.presentPages() < Unit.PAGES
        && (lookahead.forecast(unit) > 0 || (isFaulting() && unit.gainedPages() > 0));
  }

  private boolean mayGo(Unit unit, long now) {
    return unit.renewedAt() <= now - patience
        && lookahead.forecast(unit) == 0
        && unit.sweepRate(now) == 0
        && desk.takes(unit.space, unit.start);
  }

  private static long sum(Map<Integer, Long> bytesByLot) {
    return bytesByLot.values().stream().mapToLong(Long::longValue).sum();
  }

  /**
   * Returns the faults a second that each byte of a lot may cause. A visit to a huge page may be to
   * all of its small ones. But if it has had none, each of them is as idle as a base page would be.
   */
  private double faultsPerByte(int lot) {
    double wholly = Cohort.isHuge(lot) ? Unit.PAGES * belief.rateOf(lot).mean() : 0;
    return Math.max(belief.mostRateOf(lot), wholly) / PAGE;
  }

  /** Returns how much of each lot goes. */
  private Map<Integer, Long> choose(Map<Integer, Long> offered, long mostBytes) {
    double faults =
        (AIM * desk.stallTarget() - desk.use().stallShare()) * SECOND / desk.use().faultNanos();
    long left = mostBytes;
    Map<Integer, Long> chosen = new HashMap<>();
    Map<Integer, Double> costs = new HashMap<>();
    offered.keySet().stream()
        .filter(Cohort::isPlain)
        .filter(lot -> Belief.believedVisits(lot) * LEAST_STAY * patience < SECOND)
        .forEach(lot -> costs.put(lot, faultsPerByte(lot)));
    for (Map.Entry<Integer, Double> cost :
        costs.entrySet().stream()
            .sorted(
                Map.Entry.<Integer, Double>comparingByValue()
                    .thenComparingDouble(entry -> Belief.believedVisits(entry.getKey())))
            .toList()) {
      int lot = cost.getKey();
      long fitting = (long) Math.max(0, Math.min((double) left, faults / cost.getValue()));
      long bytes =
          Math.min(offered.getOrDefault(lot, 0L), fitting)
              & -(Cohort.isHuge(lot) ? HUGE_PAGE : PAGE);
      if (bytes > 0) {
        chosen.put(lot, bytes);
        faults -= bytes * cost.getValue();
        left -= bytes;
      }
    }
    return chosen;
  }

  private static Map<Integer, Long> bytesByLot(Stream<Unit> units) {
    Map<Integer, Long> bytes = new HashMap<>();
    units.forEach(
        unit -> {
          for (int i = 0; i < unit.lotCount(); i++) {
            bytes.merge(Cohort.undisplaced(unit.lot(i)), PAGE * unit.pagesInLot(i), Long::sum);
          }
        });
    return bytes;
  }

  private long send(List<Unit> units) {
    Map<Integer, Long> chosen =
        choose(
            bytesByLot(units.stream()),
            Math.min(
                desk.use().roomBytes(), Math.min(context.migrationRate(), GIB) * STEP / SECOND));
    long bytes = sum(chosen);
    for (int i = 0; i < units.size() && bytes > 0; i++) {
      write(units.get(i), chosen);
    }
    return bytes;
  }

  private void write(Unit unit, Map<Integer, Long> chosen) {
    for (int page = 0, end; page < Unit.PAGES; page = end) {
      int lot = unit.lotOfPage(page);
      end = unit.isUniform() ? Unit.PAGES : page + 1;
      while (end < Unit.PAGES && unit.lotOfPage(end) == lot) {
        end++;
      }
      long bytes = Math.min(chosen.getOrDefault(lot, 0L), (end - page) * PAGE);
      if (bytes > 0) {
        chosen.merge(lot, -bytes, Long::sum);
        long start = unit.start + page * PAGE;
        desk.proposals()
            .add(
                new Move(
                    unit.space,
                    start,
                    start + bytes,
                    context.tiers().count(),
                    Move.Reason.SWAP_OUT,
                    0));
      }
    }
  }
}
