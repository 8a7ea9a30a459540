package tierd.policy.internal;

import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import tierd.host.PageState;
import tierd.host.Units;
import tierd.policy.PolicyContext;
import tierd.policy.Probes;
import tierd.policy.UnitIndex;

/**
 * Watches single pages for a moment, to notice a change without scanning. Most are spread evenly,
 * to find new heat, and some are aimed at the busiest fast pages, to find that theirs has gone. A
 * page that was visited against the odds is watched again, until luck is ruled out.
 */
final class Glance {
  private static final int FEWEST_PROBES = 256;
  private static final int MOST_PROBES = 4096;
  private static final int MOST_ROUNDS = 5;
  private static final int MOST_RETRIED = 256;

  /** An aimed probe takes the busiest of so many pages. */
  private static final int AIMING_TRIES = 8;

  private static final double UNLIKELY = 0.3;

  /** Luck may surprise about one glance in so many. */
  private static final int RARITY = 500;

  /** So many neighbouring huge pages, all visited after a long rest, have been swept. */
  private static final int SHORTEST_SWEEP = 4;

  private static final class Probe {
    final int number;
    final int page;
    final boolean aimed;
    int tier = -1;
    boolean huge;
    boolean awoke;
    double odds = 1;

    Probe(int number, int page, boolean aimed) {
      this.number = number;
      this.page = page;
      this.aimed = aimed;
    }
  }

  /** The probes that share a window's length. */
  private final class Series {
    final boolean huge;
    final Probes pages = new Probes();
    List<Probe> probes;
    int round;
    long armedAt;

    Series(List<Probe> probes, boolean huge) {
      this.probes = probes;
      this.huge = huge;
    }

    long dueAt() {
      return armedAt + timing.glanceNanos(huge);
    }
  }

  private final Belief belief;
  private final PolicyContext context;
  private final GroupFacts facts;
  private final Timing timing;
  private final Surprise surprise;
  private final double inUseRate;
  private final List<Probe> all = new ArrayList<>();
  private final List<Series> open = new ArrayList<>();
  private final long seed;
  private boolean begun;

  /** {@code busiest} are the units to aim at. Memory from {@code inUseRate} up is shown as hot. */
  Glance(
      Belief belief,
      PolicyContext context,
      Timing timing,
      Surprise surprise,
      List<Unit> busiest,
      double inUseRate,
      long serial) {
    this.belief = belief;
    this.context = context;
    this.timing = timing;
    this.surprise = surprise;
    this.inUseRate = inUseRate;
    facts = GroupFacts.of(context);
    seed = Units.scramble(context.seed() + serial);
    BitSet taken = new BitSet();
    busiest.forEach(unit -> aimAt(unit, taken));
    spread(serial, taken);
    all.sort(Comparator.comparingInt(probe -> probe.number * 2 + (probe.aimed ? 1 : 0)));
  }

  private int randomPage(long draw) {
    return (int) (Units.uniform(seed + draw) * Unit.PAGES);
  }

  private void aimAt(Unit unit, BitSet taken) {
    int number = belief.index().unitOf(unit.space, unit.start);
    if (number >= 0 && !taken.get(number)) {
      int best = randomPage(-AIMING_TRIES * (all.size() + 1L));
      for (int attempt = 1; attempt < AIMING_TRIES; attempt++) {
        int page = randomPage(attempt - AIMING_TRIES * (all.size() + 1L));
        best =
            PageBelief.band(unit.belief(page)) > PageBelief.band(unit.belief(best)) ? page : best;
      }
      all.add(new Probe(number, best, true));
      taken.set(number, unit.isHuge());
    }
  }

  private void spread(long serial, BitSet taken) {
    int units = belief.index().size();
    int count =
        Math.max(FEWEST_PROBES, Math.min(MOST_PROBES, units)) / Math.max(1, context.crowding() - 1);
    // By the golden ratio, successive glances fall between each other's places.
    double offset = serial * 0.6180339887498949 % 1;
    for (int i = 0, last = -1; i < count && units > 0; i++) {
      int number = (int) ((i + offset) * units / count);
      Unit unit = belief.unit(number);
      if (!taken.get(number) && (number != last || unit == null || !unit.isHuge())) {
        all.add(new Probe(number, randomPage(i), false));
      }
      last = number;
    }
  }

  boolean isDone() {
    return begun && open.isEmpty();
  }

  /** Arms or reads some probes, and returns the wait before the next step. */
  long step(long now) {
    if (begun) {
      read(earliest(), now);
    } else {
      begin(now);
    }
    return open.isEmpty() ? 0 : Math.max(0, earliest().dueAt() - now);
  }

  private Series earliest() {
    return Collections.min(open, Comparator.comparingLong(Series::dueAt));
  }

  private void list(List<Probe> probes, Probes into) {
    into.clear();
    UnitIndex index = belief.index();
    for (Probe probe : probes) {
      into.add(index.space(probe.number), index.start(probe.number) + probe.page * PAGE);
    }
  }

  private void begin(long now) {
    begun = true;
    Probes pages = new Probes();
    list(all, pages);
    pages.read();
    for (int i = 0; i < all.size(); i++) {
      Probe probe = all.get(i);
      probe.tier = context.tiers().tierOf(pages.state(i));
      probe.huge = PageState.pageBytes(pages.state(i)) > PAGE;
      boolean wasProbed = belief.foundOn[probe.number] > 0;
      probe.awoke = wasProbed && probe.huge && isUnexpected(probe, pages.state(i));
      belief.foundOn[probe.number] =
          probe.tier < 0 ? belief.foundOn[probe.number] : (byte) (probe.tier + 1);
      noteVisit(probe, pages.state(i));
    }
    belief.unscanned.fade();
    context.heat().fade();
    for (boolean huge : new boolean[] {true, false}) {
      Series series =
          new Series(
              all.stream()
                  .filter(probe -> probe.tier >= 0 && huge == (probe.huge && !probe.aimed))
                  .toList(),
              huge);
      open.add(series);
      arm(series, now);
    }
    noteSweeps(now);
  }

  private boolean isUnexpected(Probe probe, int state) {
    Unit unit = belief.unit(probe.number);
    return PageState.has(state, PageState.ACCESSED)
        && !timing.isPeriodic()
        && (unit == null || unit.resting);
  }

  private void noteVisit(Probe probe, int state) {
    Unit unit = belief.unit(probe.number);
    if (unit != null && PageState.has(state, PageState.ACCESSED) && !timing.isPeriodic()) {
      unit.keepVisit(probe.page);
    }
  }

  private void noteSweeps(long now) {
    for (int first = 0, end; first < all.size(); first = end + 1) {
      end = first;
      while (end < all.size() && all.get(end).awoke) {
        end++;
      }
      for (int i = first; end - first >= SHORTEST_SWEEP && i < end; i++) {
        Unit unit = belief.unit(all.get(i).number);
        if (unit != null && unit.isHuge()) {
          unit.noteSweep(now);
        }
        if (all.get(i).tier > 0) {
          belief.suspects.set(all.get(i).number);
        }
      }
    }
  }

  private void arm(Series series, long now) {
    if (series.probes.isEmpty()) {
      open.remove(series);
    } else {
      list(series.probes, series.pages);
      series.pages.arm();
      series.armedAt = now;
    }
  }

  private void read(Series series, long now) {
    series.pages.read();
    double seconds =
        (double) (timing.isPeriodic() ? timing.periodNanos() : now - series.armedAt) / SECOND;
    List<Probe> again = new ArrayList<>();
    for (int i = 0; i < series.probes.size(); i++) {
      Probe probe = series.probes.get(i);
      boolean visited = PageState.has(series.pages.state(i), PageState.ACCESSED);
      double watched = seconds * facts.watchedShare(belief.index().space(probe.number));
      if (judge(probe, series.round, visited, watched, again.size() < MOST_RETRIED)) {
        noteVisit(probe, series.pages.state(i));
        again.add(probe);
      }
    }
    series.probes = ++series.round < MOST_ROUNDS ? again : List.of();
    arm(series, now);
  }

  /** Returns whether the probe is to be watched again. */
  private boolean judge(Probe probe, int round, boolean visited, double seconds, boolean mayRetry) {
    Unit unit = belief.unit(probe.number);
    int lot = unit == null || unit.lookedAt == Unit.NEVER ? -1 : unit.lotOfPage(probe.page);
    double chance =
        lot < 0
            ? belief.unscanned.of(probe.tier, probe.huge).chance()
            : -Math.expm1(-seconds * belief.calibration.visits(Cohort.of(lot)).upper());
    if (probe.aimed) {
      double least = lot < 0 ? 0 : belief.calibration.visits(Cohort.of(lot)).lower();
      if (surprise.notesLoss(-Math.expm1(-seconds * least), visited)) {
        all.stream().filter(each -> each.aimed).forEach(each -> belief.suspects.set(each.number));
      }
      return false;
    } else if (lot < 0) {
      tally(belief.unscanned.of(probe.tier, probe.huge), round, visited, seconds);
    }
    if (round == 0) {
      boolean hot = lot < 0 ? visited : belief.rateOf(lot).lower() >= inUseRate;
      context
          .heat()
          .add((double) probe.number / belief.index().size(), PAGE, hot ? 1 : 0, probe.tier);
      belief.visited.set(probe.number, visited);
      surprise.noteGain(probe.tier > 0 ? chance : 0, probe.tier > 0 && visited);
    }
    probe.odds *= visited ? chance : 1;
    if (visited && probe.tier > 0 && round > 0 && probe.odds * all.size() * RARITY < 1) {
      belief.suspects.set(probe.number);
      surprise.raise();
      return false;
    }
    return visited
        && mayRetry
        && ((lot < 0 && round == 0) || (probe.tier > 0 && chance < UNLIKELY));
  }

  private static void tally(Unscanned.Tally tally, int round, boolean visited, double seconds) {
    if (round == 0) {
      tally.probes++;
      tally.seconds += seconds;
      tally.visited += visited ? 1 : 0;
    } else if (round == 1) {
      tally.retried++;
      tally.revisited += visited ? 1 : 0;
    }
  }
}
