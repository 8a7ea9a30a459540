package tierd.sim;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import tierd.Cli;
import tierd.sim.internal.RandomWorkload;

/** Cases in which {@code auto} must do no harm, or must not leave a gain lying. */
class AutoFaultsTest {
  private static final Path FAULTS = Cli.PROJECT.resolve("daemon/src/test/resources/faults");

  static Stream<RandomWorkload> workloads() {
    return Stream.concat(
        Stream.of(
            new RandomWorkload(
                "sliding:size=512MiB:hot=64MiB:rate=1e5:period=10s:duration=600s", 0.11, false),
            new RandomWorkload(
                "moving:size=512MiB:hot=200MiB:rate=1e5:period=20s:duration=600s", 0.2, true),
            new RandomWorkload(
                "strided:size=512MiB:hot=32MiB:rate=2e4:period=10s:duration=600s", 0.2, false)),
        IntStream.range(0, 4).mapToObj(RandomWorkload::of));
  }

  private static JsonNode results(RandomWorkload workload) {
    return Cli.simulate(
            Stream.concat(
                    Stream.of("--policy", "first-touch,auto"), Arrays.stream(workload.options()))
                .toArray())
        .get("results");
  }

  @ParameterizedTest
  @MethodSource("workloads")
  void tenMinutesAreNeverMuchSlowerThanWithNoTiering(RandomWorkload workload) {
    JsonNode results = results(workload);
    assertThat(results.at("/1/accessTimeNs").asDouble())
        .isLessThan(1.03 * results.at("/0/accessTimeNs").asDouble());
  }

  /** Each turn of this hot set looks like a saving until the next look. */
  @Test
  void aSavingThatHasEndedEarnsNothing() {
    tenMinutesAreNeverMuchSlowerThanWithNoTiering(RandomWorkload.of(174));
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 5, 6, 7, 8, 9, 10, 11})
  @Tag("soak")
  void norAreThoseOfMoreRandomWorkloads(int seed) {
    tenMinutesAreNeverMuchSlowerThanWithNoTiering(RandomWorkload.of(seed));
  }

  @ParameterizedTest
  @ValueSource(strings = {"3e4", "1e6", "1e8"})
  void aHotSetOfHugePagesThatNeverChangesIsKnownToLast(String rate) {
    JsonNode results = results(new RandomWorkload("hot:duration=300s:rate=" + rate, 0.25, true));
    assertThat(results.at("/1/readings/auto_heat_lifetime_seconds").asDouble()).isGreaterThan(500);
  }

  @Test
  void idleMemoryMakesWayThoughTheLastTierIsFull() {
    JsonNode result = Cli.simulate("--scenario", FAULTS.resolve("last-tier-full/host.yaml"));
    assertThat(result.at("/groups/2/settledFastHitShare").asDouble()).isGreaterThan(0.99);
  }

  @ParameterizedTest
  @ValueSource(ints = {16, 500})
  void aSegmentIsServedHoweverManyProcessesMapIt(int processes) throws IOException {
    SmallHost host =
        SmallHost.run(
            "256MiB",
            60,
            "{name: a, processes: %d, shared: true, move-shared: true,".formatted(processes)
                + " workload: 'hot:size=1GiB:hot=128MiB:rate=3e5'}");
    assertThat(host.slowShare(30, 60)).isLessThan(0.015);
  }
}
