package tierd.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static tierd.host.Units.MIB;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tierd.Cli;
import tierd.config.ScenarioReader;
import tierd.sim.input.Scenarios;
import tierd.status.Status;

class SwapTest {
  @TempDir Path directory;

  private Path scenario(String host, String duration, String group) throws IOException {
    return Files.writeString(
        directory.resolve("host.yaml"),
        "{duration: " + duration + ", host: {" + host + "}, groups: [{name: a, " + group + "}]}");
  }

  /** Returns the group's status at the end of each second. */
  private List<Status.GroupStatus> run(String host, String duration, String group)
      throws IOException {
    List<Status.GroupStatus> seconds = new ArrayList<>();
    Scenarios.run(
        ScenarioReader.read(scenario(host, duration, group)),
        1,
        simulation -> seconds.add(simulation.status().groups().get(0)));
    return seconds;
  }

  private static double swappedMiB(List<Status.GroupStatus> seconds, int second) {
    return seconds.get(second - 1).reading("group_swapped_bytes") / MIB;
  }

  private static DoubleStream stalls(List<Status.GroupStatus> seconds) {
    return seconds.stream().mapToDouble(group -> group.reading("group_swap_stall_ratio"));
  }

  @ParameterizedTest
  @CsvSource({"512, off", "512, on", "6144, off"})
  void idleMemoryGoesOnceItHasBeenIdleForAWhile(int size, String thp) throws IOException {
    List<Status.GroupStatus> seconds =
        run(
            "fast: 8GiB, swap: 16GiB",
            "400s",
            "swap: true, thp: "
                + thp
                + ", workload: 'hot:size="
                + size
                + "MiB:hot=64MiB:hot-share=1'");
    assertThat(swappedMiB(seconds, 20)).isZero();
    assertThat(swappedMiB(seconds, 400)).isBetween(0.95 * (size - 64), size - 64.0);
    assertThat(stalls(seconds).max().orElseThrow()).isZero();
    assertThat(seconds.get(399).savedBytes() / (double) MIB)
        .as("net of the copies")
        .isCloseTo(2 * swappedMiB(seconds, 400) / 3, within(1.0));
  }

  /** This target allows as few faults as the default does on a slow disk. */
  @ParameterizedTest
  @ValueSource(strings = {"off", "on"})
  void idleMemoryGoesAsSoonInHugePagesWhereFaultsAreDear(String thp) throws IOException {
    String group =
        "swap: true, swap-stall-target: 0.01%, workload: 'hot:size=96MiB:hot=16MiB:hot-share=1',"
            + " thp: ";
    assertThat(swappedMiB(run("fast: 2GiB, swap: 1GiB", "60s", group + thp), 60)).isEqualTo(80);
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.1, 0.5})
  void stallsStayUnderTheTargetInASteadyLoad(double percent) throws IOException {
    List<Status.GroupStatus> seconds =
        run(
            "fast: 2GiB, swap: 4GiB",
            "600s",
            "swap: true, swap-stall-target: "
                + percent
                + "%, workload: 'hot:size=1GiB:hot=64MiB:hot-share=0.999:rate=1e6'");
    assertThat(stalls(seconds).max().orElseThrow()).isBetween(percent / 400, percent / 100);
    assertThat(swappedMiB(seconds, 600)).isGreaterThan(300 * percent);
  }

  /** Some pages of every unit keep coming back, which must not keep its other pages from going. */
  @ParameterizedTest
  @CsvSource({
    "0.2%, zipf:size=400MiB:chunk=4KiB:rate=2e4",
    "0.5%, hot:size=512MiB:hot=64MiB:hot-share=0.999:rate=2e6"
  })
  void aSavingOfScatteredPagesLasts(String target, String workload) throws IOException {
    List<Status.GroupStatus> seconds =
        run(
            "fast: 2GiB, swap: 4GiB",
            "300s",
            "swap: true, thp: off, swap-stall-target: "
                + target
                + ", workload: '"
                + workload
                + "'");
    double allowed = seconds.get(0).reading("group_swap_stall_target_ratio");
    assertThat(stalls(seconds).max().orElseThrow()).isLessThan(allowed);
    assertThat(stalls(seconds.subList(100, 300)).average().orElseThrow())
        .isGreaterThan(allowed / 3);
    assertThat(swappedMiB(seconds, 300)).isGreaterThan(10);
  }

  @Test
  void afterAShiftOntoSwappedMemoryTheStallsEndSoon() throws IOException {
    List<Status.GroupStatus> seconds =
        run(
            "fast: 2GiB, swap: 4GiB",
            "290s",
            "swap: true, workload: 'moving:size=1GiB:hot=256MiB:hot-share=1:rate=3e3:period=200s'");
    assertThat(stalls(seconds.subList(200, 210)).max().orElseThrow()).isGreaterThan(0.005);
    assertThat(stalls(seconds.subList(230, 290)).max().orElseThrow()).isLessThan(0.005);
    assertThat(seconds.get(289).movedBytes("promote"))
        .as("fetched ahead of use")
        .isGreaterThan(128 * MIB);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "swap: true, workload: 'uniform:size=256MiB' | 4GiB | 0",
        "swap: true, policy: observe, workload: 'hot:size=256MiB:hot=16MiB:hot-share=1' | 4GiB | 0",
        "swap: true, fast-min: 200MiB, workload: 'hot:size=256MiB:hot=16MiB:hot-share=1' | 4GiB |"
            + " 56",
        "swap: true, workload: 'hot:size=256MiB:hot=16MiB:hot-share=1' | 100MiB | 80"
      })
  void noMoreGoesThanMay(String group, String swap, int mebibytes) throws IOException {
    assertThat(swappedMiB(run("fast: 2GiB, swap: " + swap, "150s", group), 150))
        .isCloseTo(mebibytes, within(0.1));
  }

  @Test
  void withoutTheSettingNothingGoesAndTheSavingIsOnlyReckoned() throws IOException {
    Status.GroupStatus last =
        run("fast: 2GiB, swap: 4GiB", "150s", "workload: 'hot:size=256MiB:hot=16MiB:hot-share=1'")
            .get(149);
    assertThat(last.residentBytes()).isEqualTo(256 * MIB);
    assertThat(last.reading("group_swappable_bytes")).isEqualTo(240.0 * MIB);
  }

  @Test
  void sharedMemoryCannotGoAndIsNotReckoned() throws IOException {
    String group = "processes: 4, shared: true, workload: 'hot:size=256MiB:hot=16MiB:hot-share=1'";
    Status.GroupStatus last = run("fast: 2GiB, swap: 4GiB", "150s", group).get(149);
    assertThat(last.reading("group_swappable_bytes")).isZero();
  }

  @Test
  void withOneTierASlowAccessTargetIsMetAndRaisesNoAlert() throws IOException {
    Status.GroupStatus last =
        run(
                "fast: 2GiB, swap: 4GiB",
                "60s",
                "swap: true, slow-access-target: 2%,"
                    + " workload: 'hot:size=256MiB:hot=16MiB:hot-share=1'")
            .get(59);
    assertThat(last.notes()).noneMatch(note -> note.contains("slow-access-target"));
    assertThat(last.reading("group_target_applied")).isEqualTo(1);
  }

  @Test
  void badSettingsAreRefused() throws IOException {
    Cli.run(
            "simulate",
            "--scenario",
            scenario("fast: 1GiB, swap: 1GiB", "5s", "workload: hot, policy: lru, swap: true"))
        .isRefused("swap: policy lru cannot");
    Cli.run(
            "simulate",
            "--scenario",
            scenario("fast: 1GiB, swap: 1GiB", "5s", "workload: hot, swap-stall-target: 0%"))
        .isRefused("swap-stall-target", "0.01%");
    Cli.run("simulate", "--scenario", scenario("fast: 1GiB", "5s", "workload: hot"))
        .isRefused("'slow' is missing");
  }

  @Test
  void aReportSaysWhatSwapCouldSave() throws IOException {
    Path page = directory.resolve("report.html");
    Cli report =
        Cli.run(
            "report",
            "--workload",
            "hot:size=32MiB:hot=8MiB:hot-share=1:duration=90s",
            "--policy",
            "static-best",
            "-o",
            page);
    assertThat(report.out()).contains("24.0 MiB had no access");
    assertThat(Files.readString(page)).contains("24.0 MiB had no access");
  }
}
