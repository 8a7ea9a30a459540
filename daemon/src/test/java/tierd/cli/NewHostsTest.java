package tierd.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.Cli;

/** The states in which new owners find their hosts, and what tierd tells them. */
class NewHostsTest {
  private static final String NODES = "sys/devices/system/node/node";

  @TempDir private Path root;

  private void put(String file, Object text) throws IOException {
    Files.createDirectories(root.resolve(file).getParent());
    Files.writeString(root.resolve(file), text + "\n");
  }

  private void node(int id, String cpus, long gib, String distances) throws IOException {
    put(NODES + id + "/cpulist", cpus);
    put(NODES + id + "/distance", distances);
    put(NODES + id + "/meminfo", "Node " + id + " MemTotal: " + (gib << 20) + " kB");
  }

  private void dramAndSlowNode(long slowGib) throws IOException {
    node(0, "0-7", 64, "10 24");
    node(1, "", slowGib, "24 10");
  }

  private String doctor() {
    return Cli.run("doctor", "--sysroot", root).out();
  }

  private JsonNode topology() {
    return Cli.run("topology", "--sysroot", root, "--json").json();
  }

  @Test
  void memoryThatComesOnlineByItselfIsHeldBackFirst() throws IOException {
    dramAndSlowNode(0);
    put("sys/bus/dax/devices/dax3.0/target_node", 1);
    put("sys/devices/system/memory/auto_online_blocks", "online_movable");
    assertThat(doctor()).contains("fix: daxctl reconfigure-device", "until the next boot");
    put("sys/devices/system/memory/auto_online_blocks", "online");
    assertThat(doctor()).containsPattern("fix: echo offline >\\S+auto_online_blocks && daxctl");
  }

  @Test
  void aDeviceThatIsPartlyOnlineIsCountedByItsOwnBlocks() throws IOException {
    dramAndSlowNode(1);
    put("sys/bus/dax/devices/dax0.0/target_node", 1);
    put("sys/bus/dax/devices/dax0.0/resource", "0x1000000000");
    put("sys/bus/dax/devices/dax0.0/size", 3L << 30);
    put("sys/bus/dax/drivers/kmem/dax0.0", "");
    put("sys/devices/system/memory/block_size_bytes", "40000000");
    for (int block = 64; block < 70; block++) {
      put(NODES + "1/memory" + block + "/state", block == 64 ? "online" : "offline");
    }
    assertThat(doctor()).contains("only 1 of dax0.0's 3 memory blocks", "online-memory dax0.0");
  }

  @Test
  void memoryThatIsNotYetSystemMemoryIsNamed() throws IOException {
    node(0, "0-7", 64, "10");
    put("sys/bus/nd/devices/region2/available_size", 100L << 30);
    put("sys/bus/nd/devices/namespace2.0/size", 20L << 30);
    put("sys/bus/nd/devices/namespace2.0/mode", "raw");
    put("sys/bus/nd/devices/namespace2.1/size", 30L << 30);
    put("sys/bus/nd/devices/namespace2.1/mode", "dax");
    put(
        "proc/iomem",
        """
        1000000000-10ffffffff : Soft Reserved
        2000000000-27ffffffff : Soft Reserved
          2000000000-27ffffffff : dax1.0\
        """);
    assertThat(doctor())
        .contains("region2 has 100.0 GiB", "namespace2.0 is 20.0 GiB", "erases it")
        .contains("4.0 GiB is 'Soft Reserved'")
        .doesNotContain("namespace2.1", "lspci");
  }

  @Test
  void memoryModeIsPutDownToTheFirmware() throws IOException {
    node(0, "0-7", 512, "10");
    put(NODES + "0/memory_side_cache/index1/size", 64L << 30);
    assertThat(doctor())
        .contains("64.0 GiB memory-side cache", "App Direct")
        .doesNotContain("lspci");
  }

  @Test
  void poolAdviceFitsTheNodeAndGiganticPagesAreCalledImmovable() throws IOException {
    dramAndSlowNode(64);
    String pool = "/hugepages/hugepages-2048kB/";
    put("sys/kernel/mm" + pool + "nr_hugepages", 30_000);
    put("sys/kernel/mm" + pool + "free_hugepages", 90);
    put("sys/kernel/mm" + pool + "resv_hugepages", 90);
    put(NODES + 0 + pool + "nr_hugepages", 30_000);
    put(NODES + 0 + pool + "free_hugepages", 90);
    assertThat(doctor()).contains("echo 30064 >", "echo 154 >");
    put("sys/kernel/mm" + pool + "resv_hugepages", 25_600);
    put(NODES + "1/hugepages/hugepages-1048576kB/nr_hugepages", 48);
    assertThat(doctor())
        .contains("50.0 GiB are reserved and untouched", "48.0 GiB of node 1's 64.0 GiB")
        .doesNotContain("nr_hugepages");
  }

  @Test
  void noFixStopsAnotherProgramsKdamond() throws IOException {
    dramAndSlowNode(64);
    put("sys/kernel/mm/damon/admin/kdamonds/nr_kdamonds", 1);
    assertThat(doctor()).contains("has a kdamond").doesNotContain("nr_kdamonds", "damo stop");
  }

  @Test
  void procfsWithoutSoftDirtyBitsIsNotCalledAvailable() throws IOException {
    dramAndSlowNode(64);
    put("proc/self/clear_refs", "");
    put("proc/self/smaps", "VmFlags: rd wr mr sd");
    assertThat(doctor()).contains("it sees writes");
    put("proc/self/smaps", "VmFlags: rd wr mr");
    assertThat(doctor()).contains("no soft-dirty bits").doesNotContain("it sees writes");
  }

  @ParameterizedTest
  @CsvSource({
    "250, 64, 13, 1",
    "125, 64, 13, 1",
    "62, 16, 13, 1",
    "64, 64, 13, 0",
    "250, 64, 14, 0"
  })
  void nearSmallMemoryIsTakenForHbm(int dram, int other, int distance, int first)
      throws IOException {
    node(0, "0-7", dram, "10 " + distance);
    node(1, "", other, distance + " 10");
    assertThat(topology().at("/ladders/0/0/0").asInt()).isEqualTo(first);
  }

  @Test
  void anotherSocketsFasterKindOfMemoryComesAfterLocalDram() throws IOException {
    node(0, "0", 512, "10 21 23");
    node(1, "1", 512, "21 10 13");
    node(2, "", 64, "23 13 10");
    put("sys/devices/virtual/memory_tiering/memory_tier4/nodelist", "0-1");
    put("sys/devices/virtual/memory_tiering/memory_tier2/nodelist", "2");
    assertThat(topology().get("ladders")).hasToString("{\"0\":[[0],[1],[2]],\"1\":[[2],[1],[0]]}");
  }

  @Test
  void nearNodesAreOneTierOnlyWithinAPackage() throws IOException {
    for (int id = 0; id < 3; id++) {
      node(id, "" + id, 32, List.of("10 15 15", "15 10 15", "15 15 10").get(id));
    }
    assertThat(topology().get("tiered").asBoolean()).isFalse();
    for (int id = 0; id < 3; id++) {
      put("sys/devices/system/cpu/cpu" + id + "/topology/physical_package_id", id);
    }
    assertThat(topology().at("/ladders/0")).hasToString("[[0],[1,2]]");
  }

  @Test
  void configuredTiersAreShownAndSettleTheDoubt() throws IOException {
    dramAndSlowNode(16);
    assertThat(topology().get("warnings")).hasSize(1);
    put("etc/tierd/tierd.yaml", "tiers: [1, 0]");
    assertThat(topology().at("/ladders/0")).hasToString("[[1],[0]]");
    assertThat(topology().get("warnings")).isEmpty();
    assertThat(doctor()).contains("[[1], [0]], fastest first").doesNotContain("a guess");
  }

  @Test
  void helpIsACommand() {
    assertThat(Cli.run("help", "doctor").out()).contains("--sysroot");
  }
}
