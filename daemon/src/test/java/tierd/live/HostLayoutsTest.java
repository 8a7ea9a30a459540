package tierd.live;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tierd.Cli;
import tierd.config.ConfigReader;
import tierd.config.GroupConfig;
import tierd.host.Selector;
import tierd.linux.Cgroups;
import tierd.pods.PodSource;

/** Groups find their processes however a host lays its cgroups out. */
class HostLayoutsTest {
  @TempDir private Path root;

  private void cgroup(String path, Object pid) throws IOException {
    Files.createDirectories(root.resolve("cg/" + path));
    Files.writeString(root.resolve("cg/cgroup.controllers"), "");
    Files.writeString(root.resolve("cg/" + path + "/cgroup.procs"), pid + "\n");
  }

  private Path config(String group) throws IOException {
    Files.createDirectories(root.resolve("conf.d"));
    Files.writeString(root.resolve("conf.d/group.yaml"), group);
    return Files.writeString(root.resolve("tierd.yaml"), "cgroup-root: " + root.resolve("cg"));
  }

  private Map<String, Set<Integer>> members(String group) throws IOException {
    List<Selector> selectors =
        ConfigReader.read(config(group)).groups().stream().map(GroupConfig::selector).toList();
    Map<String, Set<Integer>> members = new TreeMap<>();
    Membership.of(
            selectors,
            new Cgroups(root.resolve("cg")),
            PodSource.of(Map.of(), root.resolve("logs")))
        .forEach((name, roll) -> members.put(name, roll.pids));
    return members;
  }

  @Test
  void theWholeHostIncludesVendorsThatNobodyHasListed() throws IOException {
    cgroup("system.slice/a.service", 1);
    cgroup("qemu.slice/7.scope", 2);
    cgroup("lxc/8/ns", 3);
    cgroup("lxc.payload.c/own.slice", 4);
    cgroup("unheard-of/deep/job", 5);
    String wholeHost = Files.readString(Cli.PROJECT.resolve("systemd/whole-host.yaml"));
    assertThat(members(wholeHost))
        .isEqualTo(
            Map.of(
                "host:/system.slice/a.service", Set.of(1),
                "host:/qemu.slice/7.scope", Set.of(2),
                "host:/lxc/8", Set.of(3),
                "host:/lxc.payload.c", Set.of(4),
                "host:/unheard-of", Set.of(5)));
    assertThat(Cli.run("check-config", config(wholeHost)).err()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "system.slice/", "system.slice/containerd.service/"})
  void containersWithColonsInTheirNamesBelongToTheirPod(String parent) throws IOException {
    String pod = "kubepods-besteffort-pod0a_1.slice";
    cgroup("kubepods.slice/kubepods-besteffort.slice/" + pod, "");
    cgroup(parent + pod + ":cri-containerd:ff", 7);
    cgroup(parent + "kubepods-besteffort-pod0a_12.slice:cri-containerd:ee", 8);
    assertThat(members("{name: pods, qos: besteffort}").get("pods")).containsExactly(7);
  }

  @ParameterizedTest
  @ValueSource(strings = {"*-web-2.scope", "machine-qemu-3-web-2.scope", "*web\\x2d2*"})
  void aMachinesDashesMayBeTypedEitherWay(String name) throws IOException {
    cgroup("machine.slice/machine-qemu\\x2d3\\x2dweb\\x2d2.scope", 9);
    assertThat(members("{name: vm, cgroup: '/machine.slice/" + name + "'}").get("vm"))
        .containsExactly(9);
  }

  @Test
  void theRootIsNeverOfferedAndALabelThatNoPodCanHaveIsPointedOut() throws IOException {
    cgroup("system.slice", "");
    assertThat(Cli.run("check-config", config("{name: a, cgroup: /db}")).err())
        .contains("matches no cgroup")
        .doesNotContain("did you mean");
    String labelled = "{name: a, pods: [{labels: {%s}}]}";
    assertThat(Cli.run("check-config", config(labelled.formatted("app: 'a b'"))).err())
        .contains("no pod can have the label");
    assertThat(Cli.run("check-config", config(labelled.formatted("a.io/b: '{c,d}-*'"))).err())
        .isEmpty();
  }
}
