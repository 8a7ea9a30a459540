package tierd.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.GIB;
import static tierd.host.Units.MIB;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tierd.Cli;
import tierd.status.Status;
import tierd.text.Json;

class OperatorToolsTest {
  private static final String HOSTILE = "a\u001b[2J\n\"<b>{{heat}}";

  @TempDir Path root;

  private void write(String file, String content) throws IOException {
    Files.createDirectories(root.resolve(file).getParent());
    Files.writeString(root.resolve(file), content);
  }

  @Test
  void doctorGivesTheFixForEachConflict() throws IOException {
    write("proc/sys/kernel/numa_balancing", "2\n");
    write("sys/kernel/mm/numa/demotion_enabled", "true\n");
    write("proc/77/comm", "numad\n");
    write("sys/kernel/mm/damon/admin/kdamonds/nr_kdamonds", "1\n");
    write("sys/bus/dax/devices/dax0.0/target_node", "1\n");
    write("sys/bus/dax/devices/dax1.0/target_node", "2\n");
    write("sys/bus/dax/drivers/kmem/dax1.0", "");
    Cli doctor = Cli.run("doctor", "--sysroot", root);
    assertThat(doctor.exitCode()).isEqualTo(1);
    assertThat(doctor.out())
        .contains(
            "sysctl kernel.numa_balancing=0",
            "echo 0 >/sys/kernel/mm/numa/demotion_enabled",
            "disable --now numad",
            "the other program can keep its own",
            "--mode=system-ram dax0.0",
            "online-memory dax1.0",
            "CAP_SYS_PTRACE is missing",
            "nothing to tier")
        .doesNotContain("damo stop", "nr_kdamonds");
  }

  @Test
  void doctorExplainsFullPoolsUnseenCacheAndMarkedPages() throws IOException {
    String nodes = "sys/devices/system/node/";
    write(nodes + "online", "0\n");
    write(nodes + "node0/meminfo", "Node 0 MemTotal: 1048576 kB\n");
    write(nodes + "node0/hugepages/hugepages-2048kB/nr_hugepages", "100\n");
    write(nodes + "node0/hugepages/hugepages-2048kB/free_hugepages", "10\n");
    write("sys/kernel/mm/hugepages/hugepages-2048kB/nr_hugepages", "100\n");
    write("sys/kernel/mm/hugepages/hugepages-2048kB/free_hugepages", "10\n");
    write("sys/kernel/mm/hugepages/hugepages-2048kB/resv_hugepages", "10\n");
    write("sys/kernel/mm/lru_gen/enabled", "0x0007\n");
    write("proc/vmstat", "numa_huge_pte_updates 0\nnuma_pte_updates 5\n");
    write("proc/sys/kernel/osrelease", "6.1.0-30-amd64\n");
    assertThat(Cli.run("doctor", "--sysroot", root).out())
        .contains("echo 164 >/" + nodes + "node0/", "none of it counts as room", "marked pages");
    write("proc/sys/kernel/osrelease", "6.12.3\n");
    assertThat(Cli.run("doctor", "--sysroot", root).out()).doesNotContain("marked pages");
  }

  private static Status status(double seconds, long promoted) {
    return new Status(
        "module",
        false,
        seconds,
        0,
        0,
        List.of(),
        List.of(),
        List.of(
            new Status.GroupStatus(
                HOSTILE,
                "auto",
                0,
                1,
                List.of(
                    new Status.TierStatus(List.of(0), GIB),
                    new Status.TierStatus(List.of(1), 3 * GIB)),
                -1,
                0.5,
                MIB,
                0,
                List.of(0.0, 0.5, 1.0),
                List.of(new Status.Migration("promote", "hot", "moved", promoted)),
                Map.of(),
                0,
                List.of(),
                List.of(HOSTILE))),
        false);
  }

  @Test
  void topShowsBarsRatesAndHeatAndNamesStayText() throws IOException {
    Status sent = Json.read(Json.write(status(12, 30 * MIB)), Status.class);
    String screen = String.join("\n", TopView.lines(status(10, 10 * MIB), sent));
    assertThat(screen)
        .contains("|" + "█".repeat(12) + "░".repeat(36) + "|", "| ▄█|", "up 10.0 MiB/s");
    assertThat(List.of(screen, StatusCommand.render(sent)))
        .allSatisfy(
            text -> assertThat(text).doesNotContain("\u001b").contains("a\\u001b[2J\\u000a"));
  }

  @Test
  void theReportSuggestsRoomForTheHotSetAndNamesStayText() throws IOException {
    write(HOSTILE, "cold, 58720256\nhot, 8388608\n\nsteady\n30000\nhot, 1, 64, 1\n");
    Path page = root.resolve("report.html");
    assertThat(Cli.run("report", root.resolve(HOSTILE), "-o", page).out())
        .contains("fast-limit: 9832KiB");
    String html = Files.readString(page);
    assertThat(html)
        .contains("&quot;&lt;b&gt;{{heat}}")
        .doesNotContain("<b>", "<script", "http", "NaN");
    assertThat(html.split("<svg", -1)).hasSize(5);
    Cli.run("report", root.resolve(HOSTILE), "-o", root.resolve(HOSTILE)).isRefused("overwrite");
  }

  @Test
  void badUsageExitsWithTwo() {
    Cli.run("run", "--pid", 1, "--cgroup", "/a").isRefused("one of --cgroup and --pid");
    Cli.run("run", "--cgroup", "/a", "--policy", "ldt").isRefused("did you mean 'idt'");
    Cli.run("simulate", "--workload", "hot", "--fast-ratio", "2").isRefused("--fast-ratio");
    Cli.run("stauts").isRefused("status");
    assertThat(Cli.run("status", "--socket", root.resolve("none")).exitCode()).isEqualTo(1);
  }
}
