package tierd.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.MIB;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tierd.config.Config;
import tierd.config.FastSize;
import tierd.config.GroupConfig;
import tierd.host.Host;
import tierd.host.Selector;
import tierd.policy.amp.AmpPolicy;
import tierd.sim.input.BuiltIn;
import tierd.sim.input.Inputs;
import tierd.sim.internal.SimulatedEngine;

class BrakeTest {
  private int batches;

  /** As on a real host, credit comes in while a batch is under way. */
  private Host withSlowMoves(SimulatedHost host, long batchNanos) {
    return (Host)
        Proxy.newProxyInstance(
            Host.class.getClassLoader(),
            new Class<?>[] {Host.class},
            (self, method, arguments) -> {
              if (method.getName().equals("move")) {
                batches++;
                host.advanceTo(host.nanos() + batchNanos);
              }
              return method.invoke(host, arguments);
            });
  }

  /** Runs LRU for a minute, and returns the fast bytes at the end. */
  private long play(Workload workload, int fastPages, FastSize limit, long batchNanos)
      throws IOException {
    int[] capacities = {fastPages, workload.pages()};
    SimulatedHost host =
        new SimulatedHost(
            workload,
            new Placement(workload.span(), workload.pageBytes(), capacities),
            Simulation.Setup.defaults(1).machine(),
            1);
    GroupConfig group =
        new GroupConfig(
            new Selector("workload", List.of(), 1, false),
            AmpPolicy.LRU,
            AmpPolicy.LRU.resolve(Map.of("epoch", "1s")),
            limit,
            FastSize.ZERO,
            100,
            false);
    try (SimulatedEngine engine =
        new SimulatedEngine(
            withSlowMoves(host, batchNanos),
            nanos -> host.advanceTo(Math.max(nanos, host.nanos())),
            Config.DEFAULTS.withGroups(List.of(group)),
            1,
            null)) {
      engine.runUntil(60 * SECOND);
      return engine.status().groups().get(0).tiers().get(0).bytes();
    }
  }

  @Test
  void aBrakedGroupMovesInFewBatches() throws IOException {
    try (Workload workload =
        BuiltIn.open("strided:size=512MiB:rate=5e4:duration=60s", Inputs.Options.DEFAULTS)) {
      play(workload, workload.pages() / 4, null, 10 * MILLISECOND);
    }
    assertThat(batches).isBetween(1, 600);
  }

  /** Slow batches hold the gauge up, so that its first measurement comes at any point of a swap. */
  @ParameterizedTest
  @ValueSource(ints = {300, 400, 500, 600, 700, 800, 900, 1000})
  void aSwapThatBeganBeforeTheBrakeIsFinished(int batchMillis) throws IOException {
    Inputs.Options hugePages = new Inputs.Options(0, 0, true, message -> {});
    try (Workload workload =
        BuiltIn.open("strided:size=256MiB:rate=300:period=2s:duration=60s", hugePages)) {
      FastSize limit = FastSize.parse("128MiB");
      assertThat(play(workload, workload.pages(), limit, batchMillis * MILLISECOND))
          .isBetween(124 * MIB, 128 * MIB);
    }
  }
}
