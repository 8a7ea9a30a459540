package tierd.config;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.Cli;
import tierd.text.Json;

class ReleasedConfigTest {
  /** The file is what release 0.1.0 printed as the effective config of the examples. */
  @Test
  void aVersion1ConfigKeepsEveryValue() throws IOException {
    Path file = Cli.PROJECT.resolve("daemon/src/test/resources/config-v1.json");
    JsonNode read = Cli.run("check-config", file, "--json").json();
    assertThat(((ObjectNode) read).remove("hardware-sampling").asText()).isEqualTo("auto");
    for (JsonNode group : read.get("groups")) {
      assertThat(((ObjectNode) group).remove("move-own-segments"))
          .isEqualTo(group.get("move-shared"));
      ((ObjectNode) group).remove(List.of("move-hugetlb", "move-cache"));
      ((ObjectNode) group.get("params"))
          .remove(List.of("split-huge-pages", "predictive-promotion", "brake"));
    }
    assertThat(read).isEqualTo(Json.read(Files.readString(file), JsonNode.class));
  }

  @ParameterizedTest
  @CsvSource({
    "'', false, true",
    "'move-shared: false', false, false",
    "'move-shared: true', true, true"
  })
  void anExplicitMoveSharedKeepsItsMeaning(
      String line, boolean any, boolean own, @TempDir Path directory) throws IOException {
    Path file = Files.writeString(directory.resolve("tierd.yaml"), "name: a\ncgroup: /a\n" + line);
    GroupConfig group = ConfigReader.read(file).groups().get(0);
    assertThat(group.moveShared()).isEqualTo(any);
    assertThat(group.moveOwnSegments()).isEqualTo(own);
  }
}
