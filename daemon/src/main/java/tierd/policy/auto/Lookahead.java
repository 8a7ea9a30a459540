package tierd.policy.auto;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import tierd.policy.Fronts;
import tierd.policy.MemoryMap;
import tierd.policy.internal.Belief;
import tierd.policy.internal.Observer;
import tierd.policy.internal.Unit;

/**
 * Has memory promoted just before travelling heat reaches it. The units ahead of each advancing
 * {@linkplain Fronts front} are valued as if they were as busy as those behind it. What is believed
 * of them does not change, so a forecast is never learned from.
 *
 * <p>While a front advances it is looked at every {@code step / speed}, within 0.5 to 30 s. The
 * lead is what it covers in two such cycles, so one late look costs nothing. A step is 16 MiB, or a
 * quarter of the busy run if that is less, so that the lead does not crowd out the run itself.
 */
final class Lookahead {
  private static final long STEP_BYTES = 8 * HUGE_PAGE;
  private static final int STEPS_IN_A_RUN = 4;
  private static final long SHORTEST_REST = 500 * MILLISECOND;
  private static final long LONGEST_REST = 30 * SECOND;
  private static final int CYCLES_OF_LEAD = 2;

  /** An edge is looked for again this far ahead, beyond what its speed calls for. */
  private static final long MARGIN = 16 * HUGE_PAGE;

  private static final long BEHIND = 4 * HUGE_PAGE;
  private static final int MOST_UNITS_AHEAD = 1024;

  /** A standing edge is given up after so many sightings. */
  private static final int PATIENCE = 3;

  private final Belief belief;
  private final Fronts fronts = new Fronts();
  private final Map<Unit, Double> forecasts = new HashMap<>();
  private long lookedAt;
  private long rest;
  private double cycleSeconds;

  Lookahead(Belief belief) {
    this.belief = belief;
  }

  int advancingFronts() {
    return fronts.advancing().size();
  }

  boolean isDue(long now) {
    return now - lookedAt >= rest && advancingFronts() > 0;
  }

  /** Returns the accesses a second to each 4 KiB that a unit is about to have, or zero. */
  double forecast(Unit unit) {
    return forecasts.getOrDefault(unit, 0.0);
  }

  /** Returns the units that a look has to scan so as not to lose sight of an edge. */
  BitSet unitsToWatch(long now) {
    double seconds = (double) (now - lookedAt) / SECOND + (1 + CYCLES_OF_LEAD) * cycleSeconds;
    BitSet units = new BitSet();
    for (Fronts.Front front : fronts.all()) {
      if (front.meanSpeed() > 0 || front.sightings() < PATIENCE) {
        numbersIn(front.edge().between(-BEHIND, MARGIN + reach(front.meanSpeed(), seconds)))
            .forEach(units::set);
      }
    }
    return units;
  }

  private static long reach(double speed, double seconds) {
    return (long) Math.min(MOST_UNITS_AHEAD * HUGE_PAGE, speed * seconds);
  }

  private IntStream numbersIn(MemoryMap.Area area) {
    return LongStream.iterate(
            area.start() & -HUGE_PAGE, at -> at < area.end(), at -> at + HUGE_PAGE)
        .mapToInt(address -> belief.index().unitOf(area.space(), address))
        .filter(number -> number >= 0);
  }

  private Stream<Unit> unitsIn(MemoryMap.Area area) {
    return numbersIn(area).mapToObj(belief::unit).filter(Objects::nonNull);
  }

  /** Takes the edges that a look has found, and forecasts from them. */
  void follow(List<Observer.Seen> seen, long begunAt, long now) {
    fronts.observe(edgesOf(seen.stream().map(Observer.Seen::unit).toList()), now);
    long step =
        fronts.advancing().stream().mapToLong(Lookahead::stepNanos).min().orElse(LONGEST_REST);
    // A look that came late is a sign that the next will, too.
    long late = Math.min(LONGEST_REST, Math.max(0, begunAt - lookedAt - rest));
    rest = Math.max(SHORTEST_REST, Math.min(LONGEST_REST, step));
    lookedAt = now;
    double took = (double) (now - begunAt) / SECOND;
    cycleSeconds = took + (double) (rest + late) / SECOND;
    forecasts.clear();
    for (Fronts.Front front : fronts.advancing()) {
      // What the front reached during the look has not had time to seem steady.
      long fresh = HUGE_PAGE + reach(front.expectedSpeed(), took);
      double rate =
          unitsIn(front.edge().between(-fresh - BEHIND, 0)).mapToDouble(Unit::rate).max().orElse(0);
      long lead = reach(front.expectedSpeed(), CYCLES_OF_LEAD * cycleSeconds);
      unitsIn(front.edge().between(-fresh, lead))
          .forEach(unit -> forecasts.put(unit, rate / Unit.PAGES));
    }
  }

  private static long stepNanos(Fronts.Front front) {
    long bytes = Math.min(STEP_BYTES, front.edge().depth() / STEPS_IN_A_RUN);
    return (long) (bytes / front.expectedSpeed() * SECOND);
  }

  /** Where the memory beyond a run was not looked at, the run has no known edge. */
  private static List<Fronts.Edge> edgesOf(List<Unit> units) {
    List<Fronts.Edge> edges = new ArrayList<>();
    for (int first = 0, last; first < units.size(); first = last + 1) {
      last = first;
      if (isBusy(units.get(first))) {
        while (adjoinsNext(units, last) && isBusy(units.get(last + 1))) {
          last++;
        }
        Unit unit = units.get(first);
        long depth = (last + 1 - first) * HUGE_PAGE;
        if (first > 0 && adjoinsNext(units, first - 1)) {
          edges.add(new Fronts.Edge(unit.space, unit.start, -1, depth));
        }
        if (adjoinsNext(units, last)) {
          edges.add(new Fronts.Edge(unit.space, unit.start + depth, 1, depth));
        }
      }
    }
    return edges;
  }

  private static boolean adjoinsNext(List<Unit> units, int place) {
    return place + 1 < units.size()
        && units.get(place + 1).start == units.get(place).start + HUGE_PAGE
        && units.get(place + 1).space.id() == units.get(place).space.id();
  }

  /** A stray access sets a huge page's only bit, so it has to show in most windows. */
  private static boolean isBusy(Unit unit) {
    return unit.activity() > (unit.isHuge() ? 0.75 : 0.35);
  }
}
