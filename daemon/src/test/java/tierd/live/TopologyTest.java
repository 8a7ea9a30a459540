package tierd.live;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.GIB;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.Cli;

class TopologyTest {
  @TempDir Path root;

  private JsonNode topologyOf(String capture) throws Exception {
    assertThat(
            new ProcessBuilder(
                    "tar",
                    "xf",
                    Cli.data("hosts/" + capture).toString(),
                    "--strip-components=1",
                    "-C",
                    root.toString())
                .start()
                .waitFor())
        .isZero();
    return topology();
  }

  private JsonNode topology() {
    return Cli.run("topology", "--sysroot", root, "--json").json();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          test-data-sample2.tar.xz                 | 0 | [[0],[2],[1,3],[4],[5,6,7]]
          fakememinitiators-1np2c+1npp+gi.tar.bz2  | 0 | [[5],[6],[8,9],[7],[10]]
          fakeheteromemtiers.tar.bz2               | 1 | [[4],[1],[0,2],[6,8,9]]
          nvidiagpunumanodes.tar.bz2               | 0 | [[0],[8]]
          48amd64-4pa2n6c-sparse.tar.bz2           | 0 | [[0],[1,2,34,72],[33,45,73]]
          offline-cpu0-node0.tar.bz2               | 1 | [[1]]
          memorysidecaches.tar.bz2                 | 0 | [[0],[2],[1,3]]
          nvidia-dgx-gb10.tar.bz2                  | 0 | [[0]]
          """)
  void ordersEachCapture(String capture, String home, String ladder) throws Exception {
    assertThat(topologyOf(capture).get("ladders").get(home)).hasToString(ladder);
  }

  private void node(int id, String cpus, String distances, int kernelTier) throws IOException {
    Path node = Files.createDirectories(root.resolve("sys/devices/system/node/node" + id));
    Files.writeString(node.resolve("cpulist"), cpus + "\n");
    Files.writeString(node.resolve("distance"), distances + "\n");
    Files.writeString(node.resolve("meminfo"), "\nNode " + id + " MemTotal:  1048576 kB\n");
    Path tier =
        Files.createDirectories(
            root.resolve("sys/devices/virtual/memory_tiering/memory_tier" + kernelTier));
    Files.writeString(
        tier.resolve("nodelist"), id + ",", StandardOpenOption.CREATE, StandardOpenOption.APPEND);
  }

  @Test
  void separatesDramFromACpulessNodeInTheSameKernelTier() throws IOException {
    node(0, "0-3", "10 10", 4);
    node(1, "", "10 10", 4);
    assertThat(topology().at("/ladders/0")).hasToString("[[0],[1]]");
    assertThat(topology().at("/nodes/1/memoryBytes").asLong()).isEqualTo(GIB);
  }

  @Test
  void kernelTiersComeFirstAndSortAsNumbers() throws IOException {
    node(0, "0", "10 20 30", 4);
    node(1, "", "20 10 30", 100);
    node(2, "", "30 30 10", 22);
    assertThat(topology().at("/ladders/0")).hasToString("[[0],[2],[1]]");
  }

  @Test
  void oneNodeIsNothingToTier() throws IOException {
    node(0, "0", "10", 4);
    assertThat(Cli.run("topology", "--sysroot", root).out())
        .contains("nothing to tier", "tierd simulate");
    Cli.run("topology", "--sysroot", root.resolve("absent")).isRefused("no NUMA nodes");
  }
}
