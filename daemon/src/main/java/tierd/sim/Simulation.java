package tierd.sim;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.IntUnaryOperator;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import tierd.config.Config;

/** Runs one entrant on one workload. */
public final class Simulation {
  /**
   * What runs have in common. Models are kept in {@code stateDir} between runs, if there is one.
   */
  public record Setup(
      Machine machine, double cpuBudget, long migrationRate, long seed, @Nullable Path stateDir) {
    public static Setup defaults(long seed) {
      return new Setup(
          requireNonNull(Machine.PRESETS.get("cxl")),
          Config.DEFAULTS.cpuBudget(),
          Config.DEFAULTS.migrationRate(),
          seed,
          null);
    }
  }

  /** Totals so far, at the end of an epoch. */
  public record Epoch(
      long nanos,
      double accesses,
      double fastAccesses,
      long migratedPages,
      IntUnaryOperator tierOfPage) {}

  /**
   * Pages are of 4 KiB, the time includes migration, and the settled share is of the second half.
   */
  public record Result(
      String policy,
      double fastRatio,
      double fastHitShare,
      double settledFastHitShare,
      long migratedPages,
      long accessTimeNs,
      double energyMj,
      long accesses,
      boolean seesEveryAccess,
      Map<String, Double> readings) {}

  private Simulation() {}

  public static Result run(
      Workload workload, Entrant entrant, double fastRatio, Setup setup, Consumer<Epoch> observer) {
    int[] capacities = setup.machine().capacities(workload.pages(), fastRatio);
    Placement placement = new Placement(workload.span(), workload.pageBytes(), capacities);
    Traffic traffic = placement.traffic;
    MemoryQueues queues = new MemoryQueues(setup.machine(), traffic);
    Map<String, Double> readings = new TreeMap<>();
    double earlyAccesses = 0;
    double earlyFastAccesses = 0;
    try (Contender contender = entrant.start(workload, placement, setup)) {
      for (long now = 0; now < workload.durationNanos(); ) {
        long epoch = Math.min(workload.durationNanos() - now, Workload.EPOCH);
        now += epoch;
        contender.playUntil(now);
        queues.charge(epoch);
        if (2 * now <= workload.durationNanos()) {
          earlyAccesses = traffic.accesses();
          earlyFastAccesses = traffic.fastAccesses();
        }
        observer.accept(
            new Epoch(
                now,
                traffic.accesses(),
                traffic.fastAccesses(),
                traffic.migratedPages(),
                placement::tierOf));
      }
      contender
          .readings()
          .forEach(
              reading ->
                  readings.put(
                      reading.name()
                          + reading.labels().values().stream()
                              .map(label -> ":" + label)
                              .collect(Collectors.joining()),
                      reading.value()));
    }
    long[] capacityBytes =
        Arrays.stream(capacities).mapToLong(pages -> pages * workload.pageBytes()).toArray();
    return new Result(
        entrant.label(),
        fastRatio,
        traffic.fastAccesses() / Math.max(1e-9, traffic.accesses()),
        (traffic.fastAccesses() - earlyFastAccesses)
            / Math.max(1e-9, traffic.accesses() - earlyAccesses),
        traffic.migratedPages(),
        Math.round(setup.machine().nanos(traffic)),
        setup.machine().millijoules(traffic, capacityBytes),
        Math.round(traffic.accesses()),
        entrant.seesEveryAccess(workload),
        readings);
  }
}
