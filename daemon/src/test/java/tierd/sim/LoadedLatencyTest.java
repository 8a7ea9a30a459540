package tierd.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static tierd.host.Units.GIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.sim.input.BuiltIn;
import tierd.sim.input.Inputs;

class LoadedLatencyTest {
  private static final String LOAD = "hot:size=512MiB:hot=64MiB:rate=2e9:duration=180s";

  private static Simulation.Setup setupWith(int fastGiB, int slowGiB) {
    Simulation.Setup usual = Simulation.Setup.defaults(1);
    List<Machine.Tier> tiers = usual.machine().tiers();
    Machine machine =
        new Machine(
            List.of(
                tiers.get(0).withBandwidth(fastGiB * GIB),
                tiers.get(1).withBandwidth(slowGiB * GIB)),
            usual.machine().migrationNanos());
    return new Simulation.Setup(machine, usual.cpuBudget(), usual.migrationRate(), 1, null);
  }

  private static Simulation.Result run(
      String policy, double ratio, Simulation.Setup setup, Consumer<Simulation.Epoch> observer) {
    try (Workload workload = BuiltIn.open(LOAD, new Inputs.Options(0, 0, null, message -> {}))) {
      return Simulation.run(workload, Entrant.parse(policy), ratio, setup, observer);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The load is 119 GiB/s. Where all of it starts fast, busy memory has to be sent down. */
  @ParameterizedTest
  @CsvSource({"40, 10, 1", "40, 20, 0.25"})
  void autoFindsTheBestSplitAndStaysThere(int fastGiB, int slowGiB, double ratio) {
    Simulation.Setup setup = setupWith(fastGiB, slowGiB);
    long best =
        IntStream.rangeClosed(25, 50)
            .mapToLong(part -> run("static-best", part / 400.0, setup, epoch -> {}).accessTimeNs())
            .min()
            .orElseThrow();
    List<Long> moved = new ArrayList<>();
    assertThat(
            (double)
                run("auto", ratio, setup, epoch -> moved.add(epoch.migratedPages())).accessTimeNs())
        .isLessThan(1.05 * best);
    assertThat((double) run("first-touch", 1, setup, epoch -> {}).accessTimeNs())
        .isGreaterThan(1.1 * best);
    assertThat(PAGE * (moved.get(179) - moved.get(119)))
        .as("moved in the last minute")
        .isLessThan(4 * MIB);
  }

  @Test
  void ampleBandwidthChangesNothing() {
    Simulation.Result unlimited = run("auto", 0.25, setupWith(0, 0), epoch -> {});
    assertThat(run("auto", 0.25, setupWith(5000, 500), epoch -> {}).settledFastHitShare())
        .isCloseTo(unlimited.settledFastHitShare(), within(0.002));
  }
}
