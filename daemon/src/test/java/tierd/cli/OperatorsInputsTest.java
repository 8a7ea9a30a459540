package tierd.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tierd.Cli;
import tierd.config.ConfigReader;
import tierd.host.Selector;

/** Files and hosts as operators have them. Those under {@code faults} follow public reports. */
class OperatorsInputsTest {
  @TempDir private Path root;

  private static Path fault(String name) {
    return Cli.PROJECT.resolve("daemon/src/test/resources/faults").resolve(name);
  }

  private Path write(String name, String text) throws IOException {
    Files.createDirectories(root.resolve(name).getParent());
    return Files.writeString(root.resolve(name), text);
  }

  private static JsonNode replay(Path file) {
    return Cli.simulate("--trace", file, "--policy", "first-touch");
  }

  private Cli on(String host, Object... command) throws Exception {
    String script = fault(host + "/make.sh").toString();
    assertThat(new ProcessBuilder("sh", script, root.toString()).start().waitFor()).isZero();
    return command.length == 1
        ? Cli.run(command[0], "--sysroot", root)
        : Cli.run(command[0], "--sysroot", root, command[1]);
  }

  private Cli check(String yaml) throws IOException {
    return Cli.run("check-config", write("tierd.yaml", yaml), "--json");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "dramsys-stl/t.stl",
        "lackey-extra-lines/stdout.trace",
        "pin-pinatrace/pinatrace.out",
        "ramulator-unfiltered/t.trace"
      })
  void otherToolsTracesAreRead(String name) {
    JsonNode output = replay(fault(name));
    assertThat(List.of(output.get("accesses").asInt(), output.get("pages").asInt()))
        .containsExactly(8, 4);
    assertThat(output.at("/results/0/fastHitShare").asDouble()).isEqualTo(0.625);
  }

  /** A fast read, then a write and a read of a slow page. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "0:(64) read 0x1000\n5: (64) write 0xa000 0x00ff\n9:read 0xa040\n",
        "00401000: R 00001000\n00401004: W 0000a000 8 0x1\n00401008: R 0000a040\n#eof\n",
        "3 0x1000 0xa000\n0 0xa040\n",
        "3 1000 a000\n0 a040\n",
        "3 0x1000 R\n0 0xa000 W\n7 0xa040 R\n",
        "0x1000 P_LOCK_RD 1\n0xa000 BOFF 5\n0xa040 P_FETCH 9\n",
        "[info] starting\nSB 00401000\nI  00001000,3\n**7** note\nSB 00401004\n M 0000a000,8\n",
        "# captured on: today\n"
            + "  my #1 app  7 [002] 5.000001:   30 cpu/mem-loads,ldlat=30/P:   1000  68100142 |OP"
            + " LOAD|LVL RAM hit|SNP None  9  4010 f+0x1 (/a)\n"
            + "  my #1 app  7 [002] 5.000002:   30 cpu/mem-stores/P:   a000  5080144 |OP STORE|LVL"
            + " L1 miss  0  4014 f (/a)\n"
            + "  my #1 app  7 [002] 5.000003:   30 ibs_op//:   0  5080021 |OP N/A|LVL N/A  0  4014"
            + " f (/a)\n"
            + "  my #1 app  7 [002] 5.000003:   30 ibs_op//:   ffff888000001000  5080022 |OP"
            + " LOAD|LVL N/A  0\n"
            + "\t  4018 main (/a)\n"
            + "  my #1 app  8 [003] 5.000004:   30 cpu/mem-loads,ldlat=30/P:   a040  68100142 |OP"
            + " LOAD|LVL RAM hit\n",
        "7/7 5.1: cpu/mem-loads/P: 1000\n"
            + "9/9 5.2: cpu/mem-stores/P: 1000\n"
            + "9/10 5.3: cpu/mem-loads/P: 1040\n",
        "cpu/mem-loads/P: 1000 4010\ncpu/mem-stores/P: a000 4014\ncpu/mem-loads/P: a040 4018\n"
      })
  void theirVariantsGiveTheSameTime(String text) throws IOException {
    JsonNode output =
        Cli.simulate(
            "--trace",
            write("input", text),
            "--policy",
            "first-touch",
            "--fast-ratio",
            "0.5",
            "--machine",
            "nvm");
    assertThat(output.at("/results/0/accessTimeNs").asLong()).isEqualTo(15 + 150 + 50);
  }

  @Test
  void whatCannotBeReadIsNamedWithItsRemedy() throws IOException {
    Cli.run("simulate", "--trace", fault("damo-other-outputs/perf.data"))
        .isRefused("perf.data file", "perf script");
    Cli.run("simulate", "--trace", fault("damo-other-outputs/old.data"))
        .isRefused("damo convert_record_format");
    Cli.run("simulate", "--trace", write("a", "\1\2\0\0\3\0".repeat(2000))).isRefused("binary");
    Cli.run("simulate", "--trace", write("b", "app 7 5.1: 1 cycles:  4010 main+0x1 (/a)\n"))
        .isRefused("b:1:", "no data address");
    Cli.run("simulate", "--trace", write("c", " L 1000,8\n L 2000,8\n L 30g0,8\n"))
        .isRefused("c:3:");
  }

  @Test
  void aDamoRecordsProcessesPlaySideBySide() {
    JsonNode forked = replay(fault("damo-two-processes/forked.json"));
    assertThat(List.of(forked.get("pages").asInt(), forked.get("seconds").asInt()))
        .containsExactly(8192, 60);
    assertThat(forked).isEqualTo(replay(fault("damo-two-processes/one-target.json")));
    assertThat(
            Cli.run("report", fault("damo-two-processes/forked.json"), "-o", root.resolve("r"))
                .out())
        .contains("fast-limit: 9832KiB");
  }

  @Test
  void soDoThoseOfItsPerfScript() throws IOException {
    Path script = fault("damo-other-outputs/script.txt");
    JsonNode one = replay(script);
    assertThat(one.get("pages").asInt()).isEqualTo(1024);
    String first = Files.readString(script);
    JsonNode two =
        replay(
            write(
                "two",
                first
                    + first
                        .replace("target_id=0", "target_id=1")
                        .replace("0000: damon", "0040: damon")));
    assertThat(two.get("pages").asInt()).isEqualTo(2048);
    assertThat(two.get("seconds")).isEqualTo(one.get("seconds"));
    assertThat(two.get("accesses").asLong())
        .isCloseTo(2 * one.get("accesses").asLong(), within(1L));
  }

  @Test
  void aRecordTooShortForAPolicyIsSizedByItsBestPlacement() {
    Cli report =
        Cli.run("report", fault("damo-one-snapshot/snapshot.json"), "-o", root.resolve("r"));
    assertThat(report.out()).contains("fast-limit: 5MiB");
    assertThat(report.err()).contains("too short");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          hbm-bandwidth-ignored | 0 | [[2],[0],[1],[3]]   |
          hbm-bandwidth-ignored | 1 | [[3],[1],[0],[2]]   |
          hbm-no-hmat           | 0 | [[2],[0],[1],[3]]   | taken for HBM
          partial-hmat          | 0 | [[0],[1],[2],[3]]   | node 3 is a guess
          snc3-six-rungs        | 0 | [[0,1,2],[3,4,5]]   |
          snc3-six-rungs        | 4 | [[3,4,5],[0,1,2]]   |
          """)
  void tiersAreOrderedAndAGuessIsCalledOne(String host, String home, String ladder, String doubt)
      throws Exception {
    JsonNode topology = on(host, "topology", "--json").json();
    assertThat(topology.get("ladders").get(home)).hasToString(ladder);
    assertThat(topology.get("warnings")).hasSize(doubt == null ? 0 : 1);
    if (doubt != null) {
      assertThat(List.of(on(host, "topology").out(), on(host, "doctor").out()))
          .allMatch(text -> text.contains(doubt));
      String fix = on(host, "doctor").out().replaceFirst("(?s).*echo '(tiers: [^']*)'.*", "$1");
      assertThat(check(fix).json().get("tiers")).isEqualTo(topology.get("ladders"));
    }
  }

  @Test
  void doctorSendsCxlMemoryToARegion() throws Exception {
    assertThat(on("doctor-cxl-no-region", "doctor").out())
        .contains(
            "mem0 is CXL memory in no region", "cxl create-region -m -t ram -d decoder0.0 mem0")
        .doesNotContain("daxctl list");
    write("sys/bus/cxl/devices/endpoint2/decoder2.0/region", "region0\n");
    Files.createSymbolicLink(
        root.resolve("sys/bus/cxl/devices/endpoint2/uport"), Path.of("../mem0"));
    assertThat(Cli.run("doctor", "--sysroot", root).out()).doesNotContain("in no region");
  }

  @Test
  void doctorBlamesFirmwareForDaxWithNoNode() throws Exception {
    assertThat(on("doctor-dax-no-node", "doctor").out())
        .contains("firmware gives dax0.0 no NUMA node", "all of it is DRAM")
        .doesNotContain("reconfigure-device");
  }

  @Test
  void theKernelsSpellingsAreTaken() throws IOException {
    assertThat(
            Cli.run("check-config", fault("config-kernel-spellings/range.yaml"), "--json")
                .json()
                .get("tiers"))
        .hasToString("[[0,1,2,3],[4,5]]");
    assertThat(
            Cli.run("check-config", fault("config-kernel-spellings/max.yaml"), "--json")
                .json()
                .at("/groups/0")
                .has("fast-limit"))
        .isFalse();
    Cli effective =
        check(
            "tiers: {0-1: ['0-1,4', 2], node2: [2, 0]}\n"
                + "groups: [{name: a, cgroup: a, fast-limit: infinity, params: {longest-rest: 1min"
                + " 30sec}}]");
    assertThat(effective.json().get("tiers"))
        .hasToString("{\"0\":[[0,1,4],[2]],\"1\":[[0,1,4],[2]],\"2\":[[2],[0]]}");
    assertThat(effective.json().at("/groups/0/params/longest-rest").asText()).isEqualTo("90s");
    assertThat(check(effective.out()).out()).isEqualTo(effective.out());
    check("tiers: [3-1, 4]").isRefused("tierd.yaml:1:", "backwards");
    check("tiers: {0-1: [0, 1], 1: [1, 0]}").isRefused("home node 1 is listed twice");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          /sys/fs/cgroup/cpu/machine.slice/machine-qemu*   | "/machine.slice/machine-qemu*"
          /sys/fs/cgroup/cpu,cpuacct/a                     | "/a"
          6:memory:/system.slice/db.service                | "/system.slice/db.service"
          4:cpu,cpuacct:/a                                 | "/a"
          1:name=systemd:/a (deleted)                      | "/a"
          9:rdma:/\\n6:memory:/a\\n0::/a                   | "/a"
          ControlGroup=/a                                  | "/a"
          web.slice/web-*.slice,system.slice               | ["/web.slice/web-*.slice","/system.slice"]
          /sys/fs/cgroup/net_cls,net_prio/a, /b/{c,d}      | ["/a","/b/{c,d}"]
          /a[,]b                                           | "/a[,]b"
          """)
  void cgroupsMayBePastedOrListed(String typed, String read) throws IOException {
    assertThat(
            check("cgroup-root: " + root + "\ngroups: [{name: a, cgroup: \"" + typed + "\"}]")
                .json()
                .at("/groups/0/cgroup"))
        .hasToString(read);
  }

  @Test
  void aPatternThatMatchesNothingDrawsAWarningWithNearMisses() throws IOException {
    write("cg/cgroup.controllers", "");
    write("cg/system.slice/redis-server.service/cgroup.procs", "");
    write("cg/a,b/cgroup.procs", "");
    write(
        "cg/kubelet.slice/kubelet-kubepods.slice/kubelet-kubepods-burstable.slice/kubelet-kubepods-burstable-pod1.slice/cgroup.procs",
        "");
    Cli checked =
        check(
            "cgroup-root: "
                + root.resolve("cg")
                + "\ngroups:\n"
                + "- {name: bare, cgroup: redis-server.service}\n"
                + "- {name: slip, cgroup: /sytem.slice/redis-server.service}\n"
                + "- {name: right, cgroup: ['/system.slice/redis*', '/a,b']}\n"
                + "- {name: kind, qos: burstable}\n"
                + "- {name: none, qos: besteffort}\n");
    assertThat(checked.exitCode()).isZero();
    String offer =
        " matches no cgroup on this host; did you mean '/system.slice/redis-server.service'?";
    assertThat(checked.err().lines())
        .containsExactly(
            "tierd: warning: group 'bare': '/redis-server.service'" + offer,
            "tierd: warning: group 'slip': '/sytem.slice/redis-server.service'" + offer,
            "tierd: warning: group 'none': no pod of its 'qos' is on this host");
  }

  @Test
  void recordingAGroupKeepsItsPodsAndExclusions() throws IOException {
    String group =
        "{name: a, cgroup: /system.slice, exclude: /system.slice/slurm*, pods: {namespace: shop},"
            + " fast-limit: 1G, ";
    Selector split =
        ConfigReader.read(write("split.yaml", group + "split: true}")).groups().get(0).selector();
    Selector whole =
        ConfigReader.read(write("whole.yaml", group + "move-cache: false}"))
            .groups()
            .get(0)
            .selector();
    assertThat(RecordCommand.asOneGroup(split)).isEqualTo(whole);
  }
}
