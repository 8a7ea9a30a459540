package tierd;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.GIB;
import static tierd.host.Units.SECOND;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import tierd.config.Scenario;
import tierd.config.ScenarioReader;
import tierd.text.Json;

/**
 * Commit a869364 wrote the config and the recording, shipped the scenario, and gave the figures.
 */
class ReleasedFormatsTest {
  private static final Path FILES = Cli.PROJECT.resolve("daemon/src/test/resources/a869364");

  @Test
  void aConfigKeepsEveryValue() throws IOException {
    Path file = FILES.resolve("config.json");
    assertHolds(
        Cli.run("check-config", file, "--json").json(),
        Json.read(Files.readString(file), JsonNode.class));
  }

  /** Later releases may add keys. */
  private static void assertHolds(JsonNode now, JsonNode then) {
    if (then.isObject()) {
      then.fieldNames().forEachRemaining(name -> assertHolds(now.path(name), then.get(name)));
    } else if (then.isArray()) {
      assertThat(now.size()).isEqualTo(then.size());
      IntStream.range(0, then.size()).forEach(i -> assertHolds(now.get(i), then.get(i)));
    } else {
      assertThat(now).isEqualTo(then);
    }
  }

  @Test
  void aRecordingPlaysWhole() {
    JsonNode played =
        Cli.simulate("--trace", FILES.resolve("recording.rec"), "--policy", "first-touch");
    assertThat(played.get("accesses").asLong()).isEqualTo(106382);
    assertThat(played.get("pages").asLong()).isEqualTo(5632);
  }

  @Test
  void aScenarioOpensWhole() {
    Scenario scenario = ScenarioReader.read(FILES.resolve("scenario.yaml"));
    assertThat(scenario.toString())
        .contains("zipf:size=200GiB", "hot:size=1GiB:hot=64MiB", "" + 768 * GIB, "" + 600 * SECOND);
  }
}
