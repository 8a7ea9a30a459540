package tierd.live;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tierd.config.Config;
import tierd.config.ConfigReader;
import tierd.config.GroupConfig;
import tierd.linux.Cgroups;
import tierd.pods.Pod;
import tierd.pods.PodSource;
import tierd.text.Json;

class PodMembershipTest implements PodSource {
  private static final String SLICE =
      "kubepods.slice/kubepods-burstable.slice/kubepods-burstable-pod1_a.slice";

  @TempDir Path mount;

  private final Map<String, Pod> known = new HashMap<>();
  private PodSource source = this;
  private boolean listed = true;
  private boolean current = true;
  private List<Pod> mirrors = List.of();

  @Override
  public boolean hasListed() {
    return listed;
  }

  @Override
  public boolean isCurrent() {
    return current;
  }

  @Override
  public List<Pod> mirrorsOf(String hash) {
    return hash.equals("abc123") ? mirrors : List.of();
  }

  @Override
  public Map<String, Pod> pods() {
    return known;
  }

  @Override
  public boolean knowsDetails() {
    return true;
  }

  private void cgroup(String path, int pid) throws IOException {
    Files.writeString(
        Files.createDirectories(mount.resolve(path)).resolve("cgroup.procs"), "" + pid);
  }

  private void pod(String uid, String namespace, String app, Map<String, String> annotations) {
    known.put(
        uid,
        new Pod(
            namespace,
            app + "-0",
            Map.of("app", app),
            annotations,
            Map.of("c0ffee", "main", "beef", "sidecar")));
  }

  @BeforeEach
  void layOut() throws IOException {
    Files.createFile(mount.resolve("cgroup.controllers"));
    cgroup(SLICE + "/cri-containerd-c0ffee.scope", 1);
    cgroup(SLICE + "/cri-containerd-beef.scope", 2);
    cgroup("kubepods/pod2-b/c0ffee", 3);
    cgroup("kubepods/besteffort/pod3-c/c0ffee", 4);
    cgroup("kubepods/besteffort/pod4-d/c0ffee", 5);
    pod("1-a", "shop", "cart", Map.of());
    pod("2-b", "shop", "redis", Map.of("tierd/group", "gold"));
    pod("3-c", "batch", "job", Map.of("tierd/group", "gold"));
    pod("4-d", "batch", "shy", Map.of("tierd/enabled", "false"));
  }

  private Map<String, Membership.Roll> rolls(String groups) throws IOException {
    Config config =
        ConfigReader.read(Files.writeString(mount.resolve("tierd.yaml"), "[" + groups + "]"));
    Files.writeString(mount.resolve("tierd.yaml"), Json.write(config.toDocument()));
    assertThat(ConfigReader.read(mount.resolve("tierd.yaml"))).as("reads back").isEqualTo(config);
    return Membership.of(
        config.groups().stream().map(GroupConfig::selector).toList(), new Cgroups(mount), source);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          pods: {namespace: shop}                                   | [1, 2, 3]
          pods: {namespace: Shop, labels: {app: cart}}              | [1, 2]
          pods: {labels: 'app={cart,job}', container: main}         | [1, 4]
          pods: [{name: 'redis-*'}, {name: job-0}]                  | [3, 4]
          pods: {labels: {missing: '*'}}                            | []
          pods: {namespace: shop}, exclude: '/kubepods.slice/**/*beef*' | [1, 3]
          pods: {namespace: shop, opt-in: true}                     | [3]
          qos: besteffort                                           | [4]
          cgroup: /kubepods                                         | [3, 4]
          qos: besteffort, pods-may-opt-out: false                  | [4, 5]
          """)
  void aGroupTakesThePodsThatItNames(String keys, String pids) throws IOException {
    assertThat(rolls("{name: gold, " + keys + "}").get("gold").pids).hasToString(pids);
  }

  @Test
  void aPodPicksOnlyAmongTheGroupsThatMatchIt() throws IOException {
    Map<String, Membership.Roll> rolls =
        rolls("{name: all, pods: {}}, {name: gold, pods: {namespace: shop}}");
    assertThat(rolls.get("all").pids).containsExactly(1, 2, 4);
    assertThat(rolls.get("gold").pids).containsExactly(3);
  }

  @Test
  void splitGroupsAreNamedAndGoWithTheirPods() throws IOException {
    String groups =
        "{name: a, split: true, pods: {container: 'side*'}}, {name: b, split: true, qos:"
            + " guaranteed}";
    assertThat(rolls(groups).get("a:shop/cart-0/sidecar").pod)
        .isEqualTo(Map.of("namespace", "shop", "pod", "cart-0", "container", "sidecar"));
    assertThat(rolls(groups).get("b:/kubepods/pod2-b").pod).containsEntry("pod", "redis-0");
    known.remove("1-a");
    assertThat(rolls(groups)).doesNotContainKey("a:shop/cart-0/sidecar");
  }

  @Test
  void aContainerThatLiesBesideItsPodIsChosenAndNamedToo() throws IOException {
    String slice = "kubepods-burstable-pod5_e.slice";
    Files.createDirectories(mount.resolve(SLICE).resolveSibling(slice));
    cgroup("system.slice/" + slice + ":cri-containerd:c0ffee", 6);
    cgroup("system.slice/" + slice + ":cri-containerd:beef", 7);
    pod("5-e", "web", "front", Map.of());
    Map<String, Membership.Roll> rolls =
        rolls(
            "{name: pod, pods: {namespace: web}},"
                + " {name: one, split: true, pods: {namespace: web, container: sidecar}}");
    assertThat(rolls.get("pod").pids).containsExactly(6);
    assertThat(rolls.get("one:web/front-0/sidecar").pids).containsExactly(7);
    assertThat(rolls.get("one:web/front-0/sidecar").pod).containsEntry("container", "sidecar");
  }

  @Test
  void withoutTheApiServerLogsGiveNamesAndLabelsAreExplained() throws IOException {
    Files.createDirectories(mount.resolve("logs/shop_cart-0_1-a"));
    source = PodSource.of(Map.of(), mount.resolve("logs"));
    Map<String, Membership.Roll> rolls =
        rolls("{name: a, pods: {namespace: shop}}, {name: b, pods: {labels: {app: cart}}}");
    assertThat(rolls.get("a").pids).containsExactly(1, 2);
    assertThat(rolls.get("b").notes.toString()).contains("need the Kubernetes API server");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          {namespace: 'a, b'}  | is not one name
          {name: shop/cart}    | is not one name
          {labels: 'app!=x'}   | is not KEY=VALUE
          {name: '[a'}         | is not a glob
          {label: {a: b}}      | labels
          """)
  void aSelectorThatCouldNeverMatchIsRefused(String pods, String cause) {
    assertThatThrownBy(() -> rolls("{name: a, pods: " + pods + "}"))
        .hasMessageContaining("tierd.yaml:1")
        .hasMessageContaining(cause);
  }

  @ParameterizedTest
  @ValueSource(strings = {"pods: {}", "qos: [guaranteed, burstable, besteffort]"})
  void anAnnotationTakesNoPodOutOfAGroupThatItMayNotLeave(String all) throws IOException {
    Map<String, Membership.Roll> rolls =
        rolls(
            "{name: all, pods-may-opt-out: false, "
                + all
                + "}, {name: gold, pods: {opt-in: true}}");
    assertThat(rolls.get("all").pids).containsExactly(1, 2, 3, 4, 5);
    assertThat(rolls.get("gold").notes.toString()).contains("may not leave");
  }

  @Test
  void noPodIsTakenBeforeItsWishesAreKnown() throws IOException {
    cgroup("kubepods/other", 9);
    String groups =
        "{name: a, cgroup: /kubepods}, {name: firm, qos: burstable, pods-may-opt-out: false}";
    listed = false;
    current = false;
    assertThat(rolls(groups).get("a").pids).containsExactly(9);
    assertThat(rolls(groups).get("firm").pids).isEmpty();
    assertThat(rolls(groups).get("firm").notes.toString())
        .contains("until the Kubernetes API server");

    listed = true;
    known.keySet().removeAll(Set.of("1-a", "2-b"));
    assertThat(rolls(groups).get("a").pids).containsExactly(4, 9);
    assertThat(rolls(groups).get("firm").pids).containsExactly(1, 2);
  }

  @Test
  void aStaticPodsCgroupGoesToTheMirrorWhoseContainersAreInIt() throws IOException {
    cgroup("kubepods/podabc123/e7cd", 7);
    Pod impostor = new Pod("evil", "etcd", Map.of(), Map.of(), Map.of("bad", "main"));
    String groups =
        "{name: evil, pods: {namespace: evil}}, {name: system, pods: {namespace: kube-system}}";
    mirrors = List.of(impostor);
    assertThat(rolls(groups).get("evil").pids).isEmpty();
    mirrors =
        List.of(
            impostor, new Pod("kube-system", "etcd", Map.of(), Map.of(), Map.of("e7cd", "etcd")));
    assertThat(rolls(groups).get("evil").pids).isEmpty();
    assertThat(rolls(groups).get("system").pids).containsExactly(7);
  }
}
