package tierd.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static tierd.host.Units.GIB;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.Cli;
import tierd.trial.internal.TrialPage;
import tierd.trial.internal.TrialResult;

class MeasureAndTrialTest {
  private static final String TWO_NODES =
      """
      {"version": 1, "ladders": {"0": [[0], [2]]}, "paths": [
        {"from": 0, "node": 0, "latencyNs": 120, "readBytesPerSecond": 5e11},
        {"from": 0, "node": 2, "latencyNs": 420, "readBytesPerSecond": 5e10},
        {"from": 1, "node": 0, "latencyNs": 200, "readBytesPerSecond": 9e10}]}
      """;

  @TempDir Path directory;

  private Cli simulateOn(String text, Charset charset) throws IOException {
    Path file = Files.writeString(directory.resolve("host.json"), text, charset);
    return Cli.run(
        "simulate",
        "--json",
        "--machine",
        file,
        "--workload",
        "uniform:size=16MiB:rate=1e4:duration=2s",
        "--policy",
        "first-touch",
        "--fast-ratio",
        0.5);
  }

  private static double nanosEach(Cli run) {
    return run.json().at("/results/0/accessTimeNs").asDouble()
        / run.json().get("accesses").asDouble();
  }

  @Test
  void aMeasurementOfThisHostIsAMachine() throws IOException {
    Cli measured = Cli.run("measure", "--json", "--buffer", "1MiB");
    JsonNode path = measured.json().at("/paths/0");
    assertThat(path.fieldNames()).toIterable().contains("from", "node");
    assertThat(path.get("readBytesPerSecond").asLong()).isPositive();
    assertThat(nanosEach(simulateOn(measured.out(), UTF_8)))
        .isGreaterThan(path.get("latencyNs").asDouble());
  }

  @Test
  void theMachineHasTheMeasuredLatenciesHoweverTheFileWasSaved() throws IOException {
    assertThat(nanosEach(simulateOn(TWO_NODES, UTF_8))).isCloseTo(270, within(1.0));
    assertThat(
            nanosEach(
                simulateOn("\ufeff" + TWO_NODES.replace("\n", "\r\n"), StandardCharsets.UTF_16LE)))
        .isCloseTo(270, within(1.0));
    Cli alike = simulateOn(TWO_NODES.replace("420", "125"), UTF_8);
    assertThat(nanosEach(alike)).isCloseTo(195, within(1.0));
    assertThat(alike.err()).contains("typical CXL");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "FROM  NODE  LATENCY | host.json:1: this is not a measurement",
        "null | no 'paths'",
        "{} | no 'paths'",
        "{\"paths\": [{\"from\": 0}]} | path 1 needs a 'latencyNs'",
        "{\"version\": 2, \"paths\": [null]} | version 2"
      })
  void anotherFileIsRefused(String text, String cause) throws IOException {
    simulateOn(text, UTF_8).isRefused(cause);
  }

  @Test
  void badOptionsAreRefusedBeforeAnythingRuns() {
    Cli.run("measure", "--buffer", "2GiB").isRefused("--buffer", "1GiB");
    Cli.run("selftest", "--tracker", "modul").isRefused("--tracker", "module");
    Cli.run("trial").isRefused("COMMAND");
    Cli.run("trial", "--fast", "100%", "--", "true").isRefused("--fast", "always run");
    Cli.run("trial", "--runs", "0", "true", "--runs").isRefused("--runs: ");
    Cli.run("trial", "-o", directory.resolve("no/such.html"), "true").isRefused("such.html");
    Cli.run("simulate", "--workload", "hot", "--bandwidth", "1GiB/s")
        .isRefused("each of the 2 tiers");
  }

  @Test
  void aTrialsPageKeepsTheCommandAsText() throws IOException {
    List<TrialResult.Case> cases =
        List.of(
            new TrialResult.Case("all fast", 1, false, List.of(9.0, 10.0, 11.0), 10, 1, GIB, GIB),
            new TrialResult.Case(
                "50% with tierd", 0.5, true, List.of(10.0, 12.5, 20.0), 12.5, 0.8, GIB / 2, GIB));
    String page =
        TrialPage.render(
            new TrialResult(
                1, List.of("echo", "<script>{{rows}}"), "6.12", "module", 0, 1, cases, List.of()));
    assertThat(page)
        .contains("echo &lt;script&gt;{{rows}}", "50.0% to 100.0%")
        .doesNotContain("<script", "NaN");
  }
}
