package tierd.live.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.GIB;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tierd.config.Config;
import tierd.config.ConfigReader;
import tierd.host.Ladder;
import tierd.host.Topology;
import tierd.host.internal.Latencies;
import tierd.linux.KernelText;
import tierd.linux.NumaNode;

class MeasuredOrderTest {
  private static final List<List<Integer>> GUESS = List.of(List.of(0), List.of(1), List.of(2, 3));

  private static List<List<Integer>> order(String nanos, long firmwareNanos, Config config) {
    List<NumaNode> nodes = new ArrayList<>();
    Map<Latencies.Route, Double> measured = new HashMap<>();
    for (String word : KernelText.words(nanos)) {
      measured.put(new Latencies.Route(0, nodes.size()), Double.valueOf(word));
      nodes.add(
          new NumaNode(
              nodes.size(),
              new BitSet(),
              GIB,
              false,
              -1,
              Map.of(),
              new BitSet(),
              firmwareNanos,
              0));
    }
    Topology declared = new Topology(new TreeMap<>(Map.of(0, new Ladder(GUESS))));
    return MeasuredOrder.apply(declared, nodes, config, Latencies.NONE.updated(measured))
        .ladderFrom(0)
        .rungs();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "100 290 200 400; [[0], [2], [1], [3]]",
        "100 210 200 205; [[0], [1], [2, 3]]",
        "10 25 12 11; [[0], [1], [2, 3]]",
        "500 200 300 310; [[0], [1], [2, 3]]",
        "100 290 200; [[0], [1], [2, 3]]"
      })
  void onlyAClearDifferenceChangesAGuess(String nanos, String expected) {
    assertThat(order(nanos, 0, Config.DEFAULTS)).hasToString(expected);
  }

  @ParameterizedTest
  @ValueSource(strings = {"tiers: [[0], [1], [2, 3]]", "tiers: {0: [[0], [1], [2, 3]]}"})
  void theConfigAndTheFirmwareWin(String line, @TempDir Path directory) throws IOException {
    Config config = ConfigReader.read(Files.writeString(directory.resolve("tierd.yaml"), line));
    assertThat(order("100 290 200 400", 0, config)).isEqualTo(GUESS);
    assertThat(order("100 290 200 400", 80, Config.DEFAULTS)).isEqualTo(GUESS);
  }
}
