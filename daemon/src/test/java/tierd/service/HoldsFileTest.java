package tierd.service;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tierd.engine.internal.Holds;

class HoldsFileTest {
  @TempDir Path directory;

  @Test
  void version1ReadsBackAndTheMostSpecificNameDecides() throws IOException {
    Holds holds = Holds.NONE.with("", true).with("vm", false).with("vm:/a", true).withNode(2, true);
    new HoldsFile(directory).write(holds);
    assertThat(directory.resolve("holds.json"))
        .hasContent(
            "{\"version\":1,\"paused\":true,\"groups\":{\"vm\":false,\"vm:/a\":true},\"drainedNodes\":[2]}");
    assertThat(new HoldsFile(directory).read()).isEqualTo(holds);
    assertThat(
            List.of(
                holds.isPaused("db", "db"),
                holds.isPaused("vm:/a", "vm"),
                holds.isPaused("vm:/b", "vm")))
        .containsExactly(true, true, false);
    assertThat(holds.with("vm", false).isPaused("vm:/a", "vm")).isFalse();
    assertThat(holds.with("", false)).isEqualTo(Holds.NONE.withNode(2, true));
    assertThat(new HoldsFile(directory.resolve("none")).read()).isEqualTo(Holds.NONE);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "null", "{\"paused\":fal", "{}", "{\"version\":2}"})
  void aFileThatCannotBeUsedPausesAndIsKept(String text) throws IOException {
    Files.writeString(directory.resolve("holds.json"), text);
    HoldsFile file = new HoldsFile(directory);
    assertThat(file.read().paused()).isTrue();
    assertThat(file.problem()).contains("holds.json");
    file.write(Holds.NONE);
    assertThat(directory.resolve("holds.json.unusable")).hasContent(text);
    assertThat(file.problem()).isEmpty();
  }
}
