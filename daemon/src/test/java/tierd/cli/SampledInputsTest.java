package tierd.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tierd.Cli;
import tierd.text.Text;

/** Other tools' outputs, and what may and may not be concluded from them. */
class SampledInputsTest {
  private static final String RAM = "|OP LOAD|LVL RAM hit|SNP N/A";
  private static final String L2 = "|OP LOAD|LVL L2 hit|SNP N/A";

  @TempDir private Path root;

  private Path lines(int count, IntFunction<String> line) throws IOException {
    return Files.write(root.resolve("input"), IntStream.range(0, count).mapToObj(line).toList());
  }

  private static List<Integer> accessesAndPages(Path file) {
    JsonNode output = Cli.simulate("--trace", file, "--policy", "first-touch");
    return List.of(output.get("accesses").asInt(), output.get("pages").asInt());
  }

  private static String sample(int number, String event, long page, String source) {
    return Text.format(
        "5/5 9.%06d: %s: %x 42 %s", number, event, 0x7f0000000000L + (page << 12), source);
  }

  private Cli report(Path file) {
    return Cli.run("report", file, "-o", root.resolve("r.html"), "--policy", "static-best");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "  3.00010%1$d:     7fab0000%1$d010",
        "  77  3.00010%1$d:     7fab0000%1$d010     401a2f",
        "0x7fab0000%1$d010",
        "7fab0000%1$d010",
        "77 78 0x401a2f 0x7fab0000%1$d010 250 0x68101042 /bin/a:f",
        "  %1$d: T77 write  4 byte(s) @ 0x00007fab0000%1$d010 by PC 0x0000000000401a2f"
      })
  void eachLineIsOneAccess(String format) throws IOException {
    assertThat(accessesAndPages(lines(6, i -> Text.format(format, i)))).containsExactly(6, 6);
  }

  @ParameterizedTest
  @ValueSource(strings = {"%6d %16x %16x", "%6d %16x %16d"})
  void perfColumnsWithoutNamesAreNotTakenForATrace(String format) throws IOException {
    Path file = lines(6, i -> Text.format(format, 77, 0x7fab00000000L + (i << 12), 250));
    Cli.run("simulate", "--trace", file).isRefused("perf script -F");
  }

  @Test
  void cacheHitsAreLeftOutAndAnOperationCountsOnce() throws IOException {
    List<String> events = List.of("l1d-miss", "llc-miss", "memory");
    Path file = lines(30, i -> sample(i / 3, events.get(i % 3), i / 3, i / 3 < 4 ? RAM : L2));
    assertThat(accessesAndPages(file)).containsExactly(4, 4);
  }

  @Test
  void sparseSamplesGetNoSizeAndDenseOnesDo() throws IOException {
    assertThat(report(lines(2000, i -> sample(i, "mem-loads", i % 1500, RAM))).out())
        .contains("no size is suggested", "50.0% of them");
    assertThat(root.resolve("r.html")).content().doesNotContain("fast-limit:");
    assertThat(report(lines(2000, i -> sample(i, "mem-loads", i % 100, RAM))).out())
        .contains("fast-limit: 360KiB");
  }

  private static String snapshot(String start, String end, int samples) {
    return """
    [{"snapshots": [{"start_time": "%s", "end_time": "%s",
      "regions": [{"start": "4,096", "end": "20,480", "nr_accesses": %d}]}]}]\
    """
        .formatted(start, end, samples);
  }

  @Test
  void aRecordWithoutAccessesGetsNoSize() throws IOException {
    assertThat(report(lines(1, i -> snapshot("0", "9000000000", 0))).out()).contains("no accesses");
  }

  @Test
  void damosTimesMayBeSpelledOut() throws IOException {
    Path file = lines(1, i -> snapshot("59 m 58 s", "1 h 1 m 2.000 s", 5));
    assertThat(Cli.simulate("--trace", file).get("seconds").asInt()).isEqualTo(64);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "%d000.000 kdamond.0/9 damon:damon_aggregated(target_id=0 nr_regions=1 4096-20480: 3 0)",
        "kdamond.0 9 [000] %d.0: damon:damon_region_aggregated: target_id=0 nr_regions=1"
            + " 4096-20480: 3 0"
      })
  void damonsNewerLinesAreRead(String format) throws IOException {
    JsonNode output = Cli.simulate("--trace", lines(5, i -> Text.format(format, i + 1)));
    assertThat(List.of(output.get("pages").asInt(), output.get("seconds").asInt()))
        .containsExactly(4, 5);
  }
}
