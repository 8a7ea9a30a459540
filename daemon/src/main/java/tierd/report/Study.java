package tierd.report;

import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tierd.sim.Entrant;
import tierd.sim.Simulation;
import tierd.sim.Workload;
import tierd.text.Text;
import tierd.text.Values;

/**
 * The simulations behind a report: one watched closely, and a sweep over fast memory.
 *
 * @param heat accesses a second to each page, by time column and address row
 * @param fastShare the share of each cell's pages in the fast tier, likewise
 * @param hitShares the fast-hit share in each time column
 * @param curve the settled fast-hit share at each ratio
 * @param bestStatic what the best fixed placement would give at each ratio
 */
public record Study(
    String policy,
    long bytes,
    double seconds,
    double shownRatio,
    double[][] heat,
    double[][] fastShare,
    double[] hitShares,
    NavigableMap<Double, Double> curve,
    NavigableMap<Double, Double> bestStatic,
    double suggestedRatio,
    double target) {
  private static final List<Double> RATIOS =
      List.of(0.02, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0);
  private static final double SECONDS_TO_DECIDE = 3;
  private static final int MOST_COLUMNS = 120;
  private static final int MOST_ROWS = 96;
  private static final int PAGES_SAMPLED_PER_ROW = 64;

  /**
   * Suggests the least fast memory that reaches the target share, and shows that or the given
   * ratio.
   */
  public static Study of(
      Workload workload,
      Entrant entrant,
      Simulation.Setup setup,
      double target,
      @Nullable Double ratio,
      Consumer<String> progress) {
    NavigableMap<Double, Double> curve = new TreeMap<>();
    NavigableMap<Double, Double> bestStatic = new TreeMap<>();
    for (double candidate : RATIOS) {
      progress.accept("simulating " + Values.spellPercentage(candidate) + " fast memory");
      curve.put(candidate, settledShare(workload, entrant, candidate, setup));
      bestStatic.put(candidate, bestStaticShare(workload, candidate, setup));
    }
    double suggested =
        RATIOS.stream()
            .filter(
                candidate ->
                    curve.tailMap(candidate).values().stream().allMatch(share -> share >= target))
            .findFirst()
            .orElse(1.0);
    double shown = ratio != null ? ratio : suggested;

    long epochs = (workload.durationNanos() + Workload.EPOCH - 1) / Workload.EPOCH;
    long columnNanos = (epochs + MOST_COLUMNS - 1) / MOST_COLUMNS * Workload.EPOCH;
    Rows rows = new Rows(workload.mappings(), MOST_ROWS);
    Workload.Demand demand = workload.demand();
    List<double[]> heat = new ArrayList<>();
    List<double[]> fast = new ArrayList<>();
    List<Simulation.Epoch> ends =
        new ArrayList<>(List.of(new Simulation.Epoch(0, 0, 0, 0, page -> -1)));
    Simulation.run(
        workload,
        entrant,
        shown,
        setup,
        epoch -> {
          if (epoch.nanos() % columnNanos == 0 || epoch.nanos() == workload.durationNanos()) {
            heat.add(
                rows.meanRates(
                    demand.until(epoch.nanos()),
                    (double) (epoch.nanos() - ends.get(ends.size() - 1).nanos()) / SECOND));
            fast.add(rows.fastShares(epoch.tierOfPage(), PAGES_SAMPLED_PER_ROW));
            ends.add(epoch);
          }
        });
    double[] hitShares =
        IntStream.range(1, ends.size())
            .mapToDouble(column -> shareBetween(ends.get(column - 1), ends.get(column)))
            .toArray();
    return new Study(
        entrant.label(),
        workload.pages() * workload.pageBytes(),
        (double) workload.durationNanos() / SECOND,
        shown,
        heat.toArray(double[][]::new),
        fast.toArray(double[][]::new),
        hitShares,
        curve,
        bestStatic,
        suggested,
        target);
  }

  /**
   * Returns whether the input ends before a policy could have settled, so that its result would say
   * more about how the run starts than about how much fast memory is needed.
   */
  public static boolean isTooShort(Workload workload, Simulation.Setup setup, double target) {
    double unsettled = workload.durationNanos() / 4.0 / SECOND;
    double bytes = (double) workload.pages() * workload.pageBytes();
    double movableRatio = (unsettled - SECONDS_TO_DECIDE) * setup.migrationRate() / bytes;
    return movableRatio <= 0
        || (movableRatio < 1 && bestStaticShare(workload, movableRatio, setup) < target);
  }

  /** Says why an input cannot support a size for a target, or nothing if it can. */
  public static String lackOfEvidence(Workload workload, double target) {
    if (workload.demand().until(workload.durationNanos()).stream()
        .allMatch(part -> part.reads() + part.writes() == 0)) {
      return "it holds no accesses: either the program was idle, or the tracker could not see them;"
          + " 'tierd doctor' says which trackers work";
    } else if (!workload.blindSpot().isEmpty()) {
      return workload.blindSpot();
    }
    // Samples that fall on new pages would all be slow, whatever was made of the rest.
    return workload.unseenShare() > Math.max(0.01, 1 - target) / 2
        ? Text.format(
            "its samples are too few: %s of them are alone on their page, so about as many accesses"
                + " go to memory that was never sampled; sample for longer, or use 'tierd record'",
            Text.percent(workload.unseenShare()))
        : "";
  }

  private static double bestStaticShare(Workload workload, double ratio, Simulation.Setup setup) {
    return Simulation.run(workload, Entrant.parse("static-best"), ratio, setup, epoch -> {})
        .fastHitShare();
  }

  /** Leaves out the first quarter: a service is not forever starting from the worst placement. */
  private static double settledShare(
      Workload workload, Entrant entrant, double ratio, Simulation.Setup setup) {
    Simulation.Epoch[] span = new Simulation.Epoch[2];
    span[0] = new Simulation.Epoch(0, 0, 0, 0, page -> -1);
    Simulation.run(
        workload,
        entrant,
        ratio,
        setup,
        epoch -> span[4 * epoch.nanos() <= workload.durationNanos() ? 0 : 1] = epoch);
    return shareBetween(span[0], span[1]);
  }

  private static double shareBetween(Simulation.Epoch from, Simulation.Epoch to) {
    return to.accesses() > from.accesses()
        ? (to.fastAccesses() - from.fastAccesses()) / (to.accesses() - from.accesses())
        : 1;
  }
}
