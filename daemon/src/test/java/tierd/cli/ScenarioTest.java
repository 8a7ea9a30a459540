package tierd.cli;

import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.MIB;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.Cli;

class ScenarioTest {
  private static final String HOST =
      "duration: 20s\nhost: {sockets: 2, fast: 64MiB, slow: 256MiB}\ngroups:\n";

  @TempDir Path directory;

  private Path file(String groups) throws IOException {
    return Files.writeString(directory.resolve("host.yaml"), HOST + groups);
  }

  private JsonNode groups(String groups) throws IOException {
    return Cli.simulate("--scenario", file(groups)).get("groups");
  }

  @Test
  void groupsAllocateInOrderDownTheirSocketsLadder() throws IOException {
    JsonNode groups =
        groups(
            """
            - {name: a, count: 2, processes: 3, policy: observe, workload: "uniform:size=40MiB"}
            - {name: b, socket: 1, start: 10s, policy: observe, workload: "uniform:size=96MiB"}
            """);
    assertThat(groups.findValuesAsText("name")).containsExactly("a:1", "a:2", "b");
    assertThat(groups)
        .map(group -> group.get("fastBytes").asLong() / MIB)
        .containsExactly(40L, 24L, 48L);
    assertThat(groups)
        .map(group -> Math.round(100 * group.get("fastHitShare").asDouble()))
        .containsExactly(100L, 60L, 50L);
    assertThat(groups.findValuesAsText("migratedPages")).containsOnly("0");
  }

  @Test
  void aGroupThatEndsLeavesItsMemoryToOthersWithinTheirLimits() throws IOException {
    JsonNode groups =
        groups(
            """
            - {name: first, fast-min: 100%, workload: "uniform:size=64MiB:duration=5s"}
            - {name: second, fast-limit: 48MiB, workload: "uniform:size=64MiB"}
            """);
    assertThat(groups.at("/0/fastHitShare").asDouble()).isEqualTo(1);
    assertThat(groups.at("/1/fastBytes").asLong()).isEqualTo(48 * MIB);
  }

  @ParameterizedTest
  @CsvSource({"auto", "lru", "idt"})
  void anIdleGroupGivesWayWhateverItsPolicy(String policy) throws IOException {
    JsonNode groups =
        groups(
            "- {name: idle, policy: "
                + policy
                + ", workload: 'uniform:size=128MiB:rate=1'}\n"
                + "- {name: hot, workload: 'hot:size=64MiB:hot=32MiB'}");
    assertThat(groups.at("/1/settledFastHitShare").asDouble()).isGreaterThan(0.9);
  }

  @Test
  void aGroupOverItsLimitWithMemoryThatCannotMoveCostsLittle() throws IOException {
    String group =
        "- {name: db, shared: true, processes: 2, move-shared: false, fast-limit: 0, workload:"
            + " 'hot:size=256MiB'}";
    JsonNode result = Cli.simulate("--scenario", file(group));
    assertThat(result.at("/groups/0/migratedPages").asLong()).isZero();
    double deciding = result.get("decidingCpuSeconds").asDouble();
    assertThat(result.get("trackingCpuSeconds").asDouble() - deciding).isLessThan(0.05);
    assertThat(deciding).isBetween(0.01, 0.15);
  }

  @Test
  void aRecordingIsFoundBesideTheScenarioAndRepeats() throws IOException {
    Files.copy(
        Cli.PROJECT.resolve("daemon/src/test/resources/recording-v1.rec"),
        directory.resolve("a b.rec"));
    JsonNode groups = groups("- {name: a, count: 2, workload: a b.rec}");
    assertThat(groups.at("/0/settledFastHitShare").asDouble()).isPositive();
    assertThat(groups.at("/0/residentBytes")).isEqualTo(groups.at("/1/residentBytes"));
  }

  @Test
  void aFileSavedOnWindowsGivesTheSameResultAndAnOptionOverridesIt() throws IOException {
    String group = "- {name: a, workload: 'hot:size=256MiB:hot=32MiB'}\nmigration-rate: 1MiB/s\n";
    JsonNode slow = groups(group);
    Path windows =
        Files.writeString(
            directory.resolve("w.yaml"), (HOST + group).replace("\n", "\r\n"), UTF_16);
    assertThat(Cli.simulate("--scenario", windows).get("groups")).isEqualTo(slow);
    assertThat(slow.at("/0/fastHitShare").asDouble()).isLessThan(0.5);
    assertThat(
            Cli.simulate("--scenario", windows, "--migration-rate", "1GiB/s")
                .at("/groups/0/fastHitShare")
                .asDouble())
        .isGreaterThan(0.9);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          - {name: a}                                       | 'workload' is missing
          - {name: a, workload: hto}                        | did you mean 'hot'
          - {name: a, workload: ./absent.rec}               | absent.rec
          - {name: a, workload: hot, proceses: 2}           | did you mean 'processes'
          - {name: a, workload: hot, socket: 2}             | socket:
          - {name: a, workload: hot, start: 20s}            | is not before the end
          - {name: a, workload: hot, count: 1001}           | count:
          - {name: a, workload: hot, count: 99, processes: 999} | 20000 processes
          - {name: a, workload: 'hot:size=1GiB'}            | no memory left for group 'a' at 0 s
          [{name: a, workload: hot}, {name: a, workload: hot}] | already defined
          """)
  void badInputNamesTheLineAndTheCause(String group, String cause) throws IOException {
    Cli.run("simulate", "--scenario", file(" " + group)).isRefused("host.yaml:4", cause);
  }

  @Test
  void optionsForASingleWorkloadAreRefused() throws IOException {
    Cli.run("simulate", "--scenario", file(""), "--policy", "idt")
        .isRefused("--policy does not go with --scenario");
  }
}
