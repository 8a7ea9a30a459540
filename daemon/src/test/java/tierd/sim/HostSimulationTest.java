package tierd.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static tierd.host.Units.GIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import tierd.Cli;
import tierd.config.Config;
import tierd.config.Scenario;
import tierd.config.ScenarioReader;
import tierd.sim.input.Scenarios;
import tierd.status.Status;

/** What the default config must achieve on the hosts in {@code tests/scenarios}. */
class HostSimulationTest {
  private static final long RATE = 200 * MIB;

  /** What the manual advises for moving hundreds of GiB at the full rate. */
  private static final double AMPLE_BUDGET = 0.06;

  /** By the manual, spending may run so far ahead of the budget. */
  private static final int LEAD_SECONDS = 600;

  /** Each group's share of fast accesses, in each second. */
  private final Map<String, List<Double>> shares = new HashMap<>();

  private long heapBytes;

  private static long usedHeap() {
    System.gc();
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }

  private HostSimulation.Result run(String name, Consumer<HostSimulation> observer)
      throws IOException {
    return run(name, Config.DEFAULTS.cpuBudget(), observer);
  }

  /** Runs a scenario, which must stay within the CPU budget and the heap. */
  private HostSimulation.Result run(String name, double budget, Consumer<HostSimulation> observer)
      throws IOException {
    Scenario file = ScenarioReader.read(Cli.PROJECT.resolve("tests/scenarios/" + name + ".yaml"));
    Config config = file.config().withLoad(budget, RATE, file.config().groups());
    Map<String, double[]> totals = new HashMap<>();
    long heapBefore = usedHeap();
    heapBytes = 0;
    HostSimulation.Result result =
        Scenarios.run(
            new Scenario(
                file.duration(),
                file.sockets(),
                file.fastBytes(),
                file.slowBytes(),
                config,
                file.tenants()),
            1,
            simulation -> {
              for (SimulatedGroup group : simulation.groups()) {
                double[] now = {group.fastAccesses(), group.accesses()};
                double[] before = totals.getOrDefault(group.name, new double[2]);
                totals.put(group.name, now);
                if (!group.name.contains(":")) {
                  shares
                      .computeIfAbsent(group.name, unseen -> new ArrayList<>())
                      .add((now[0] - before[0]) / (now[1] - before[1]));
                }
              }
              if (simulation.nanos() % (100 * SECOND) == 0) {
                heapBytes = Math.max(heapBytes, usedHeap() - heapBefore);
              }
              observer.accept(simulation);
            });
    assertThat(result.trackingCpuSeconds() - result.decidingCpuSeconds())
        .isLessThanOrEqualTo(budget * result.seconds());
    assertThat(result.trackingCpuSeconds()).isLessThan(budget * (result.seconds() + LEAD_SECONDS));
    assertThat(heapBytes).isLessThan(256 * MIB);
    return result;
  }

  private List<HostSimulation.GroupResult> run(String name) throws IOException {
    return run(name, simulation -> {}).groups();
  }

  /** Returns how long after a time the group was 90% fast for a whole second. */
  private int secondsToServe(String group, int from) {
    List<Double> each = shares.get(group);
    int second = from;
    while (second < each.size() && !(each.get(second) >= 0.9)) {
      second++;
    }
    return second + 1 - from;
  }

  @Test
  void aBusyGroupLosesNothingToALargerIdleOne() throws IOException {
    HostSimulation.GroupResult busy = run("busy-beside-idle").get(0);
    assertThat(List.of(busy.fastBytes(), busy.migratedPages())).containsExactly(200 * GIB, 0L);
  }

  @Test
  void twoBusyGroupsEndAtTheirWeightedShares() throws IOException {
    List<HostSimulation.GroupResult> groups = run("two-busy-reversed");
    assertThat(groups.get(0).fastBytes()).isCloseTo(256 * GIB * 2 / 3, withinPercentage(5));
    assertThat(groups.get(1).fastBytes()).isCloseTo(256 * GIB / 3, withinPercentage(5));
    assertThat(groups.get(1).migratedPages() * PAGE).as("no ping-pong").isLessThan(31 * GIB);
  }

  @Test
  @Tag("soak")
  void theyDoSoWhenTheLighterStartsFirst() throws IOException {
    List<HostSimulation.GroupResult> groups =
        run("two-busy", AMPLE_BUDGET, simulation -> {}).groups();
    assertThat(groups.get(0).fastBytes()).isCloseTo(256 * GIB / 3, withinPercentage(5));
    assertThat(groups.get(1).fastBytes()).isCloseTo(256 * GIB * 2 / 3, withinPercentage(5));
  }

  @Test
  @Tag("soak")
  void aHotGroupGetsItsOwnSocketBackFromAnIdleOne() throws IOException {
    run("other-socket", AMPLE_BUDGET, simulation -> {});
    System.out.println("other-socket: 90% fast after " + secondsToServe("hot", 0) + " s");
    assertThat(secondsToServe("hot", 0)).isLessThan((int) (1.5 * 45 * GIB / RATE));
  }

  @Test
  void inACrowdANewHotSetIsServedAndGrowthIsNoticed() throws IOException {
    long[] noticedAt = {Long.MAX_VALUE};
    HostSimulation.Result result =
        run(
            "crowd",
            simulation -> {
              if (simulation.nanos() > 301 * SECOND && simulation.nanos() < noticedAt[0]) {
                Status.GroupStatus grower = simulation.status().groups().get(301);
                noticedAt[0] =
                    grower.residentBytes() == 50 * GIB ? simulation.nanos() : noticedAt[0];
              }
            });
    List<Integer> answers = List.of(secondsToServe("mover", 200), secondsToServe("mover", 400));
    System.out.println(
        "crowd: served after "
            + answers
            + " s, growth seen after "
            + (noticedAt[0] / SECOND - 301));
    assertThat(answers).allMatch(seconds -> seconds > 1 && seconds <= 15);
    assertThat(noticedAt[0]).isLessThanOrEqualTo(311 * SECOND);
    assertThat(result.tlbFlushes() / result.seconds()).isLessThan(1000);
  }

  @Test
  void aSegmentCostsLittleMoreIn500ProcessesThanInOne() throws IOException {
    double alone = run("segment-1", simulation -> {}).trackingCpuSeconds();
    long heapAlone = heapBytes;
    long[] counted = {0};
    HostSimulation.Result shared =
        run(
            "segment-500",
            simulation -> counted[0] = simulation.status().groups().get(1).residentBytes());
    System.out.println("segment: heap " + heapAlone / MIB + " and " + heapBytes / MIB + " MiB");
    assertThat(shared.trackingCpuSeconds()).isLessThan(2 * alone);
    assertThat(heapBytes).isLessThan(2 * heapAlone);
    assertThat(counted[0]).isCloseTo(100 * GIB, withinPercentage(0.1));
    assertThat(shared.groups().get(1).settledFastHitShare()).isGreaterThan(0.9);
  }

  @Test
  @Tag("soak")
  void smallChunksArePromotedAtNearlyTheMigrationRate() throws IOException {
    long[] promoted = {0};
    HostSimulation.Result result =
        run(
            "small-chunks",
            AMPLE_BUDGET,
            simulation -> promoted[0] = simulation.status().groups().get(0).movedBytes("promote"));
    assertThat(promoted[0] / result.seconds()).isGreaterThan(0.8 * RATE);
    // Each promoted GiB is a hundredth of the hot set.
    assertThat(shares.get("store").get(299) - shares.get("store").get(0))
        .isCloseTo(0.01 * promoted[0] / GIB, withinPercentage(5));
  }
}
