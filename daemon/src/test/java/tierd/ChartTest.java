package tierd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.marcnuri.helm.Helm;
import com.marcnuri.helm.TemplateCommand;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.yaml.snakeyaml.Yaml;
import tierd.text.Json;

class ChartTest {
  private static final Helm CHART = new Helm(Cli.PROJECT.resolve("helm/tierd"));

  private static Map<String, JsonNode> render(TemplateCommand command) throws IOException {
    Map<String, JsonNode> objects = new TreeMap<>();
    for (Object document :
        new Yaml().loadAll(command.withName("t").withNamespace("default").call())) {
      JsonNode object = Json.read(Json.write(document), JsonNode.class);
      objects.put(object.at("/kind").asText() + "/" + object.at("/metadata/name").asText(), object);
    }
    return objects;
  }

  /** Lays the ConfigMap out as the kubelet would, and returns the effective config. */
  private static JsonNode mountConfig(Map<String, JsonNode> objects, Path directory)
      throws IOException {
    Files.writeString(
        Files.createDirectories(directory).resolve("tierd.yaml"),
        objects.get("ConfigMap/t-tierd").at("/data/tierd.yaml").asText());
    return Cli.run("check-config", directory.resolve("tierd.yaml"), "--json").json();
  }

  @Test
  void byDefaultItLintsManagesNothingAndIsNotPrivileged(@TempDir Path directory)
      throws IOException {
    assertThat(CHART.lint().strict().call().isFailed()).isFalse();
    Map<String, JsonNode> objects = render(CHART.template());
    assertThat(objects).hasSize(5);
    assertThat(objects.get("ClusterRole/default-t-tierd").get("rules"))
        .hasToString(
            "[{\"apiGroups\":[\"\"],\"resources\":[\"pods\"],\"verbs\":[\"list\",\"watch\"]}]");
    assertThat(render(CHART.template().set("kubernetesApi.enabled", false)))
        .containsOnlyKeys("ConfigMap/t-tierd", "DaemonSet/t-tierd");
    assertThat(objects.get("DaemonSet/t-tierd").findValue("appArmorProfile")).isNotNull();
    assertThat(
            render(CHART.template().withKubeVersion("1.29.4"))
                .get("DaemonSet/t-tierd")
                .findValue("appArmorProfile"))
        .isNull();
    assertThat(mountConfig(objects, directory).get("groups")).isEmpty();
    assertThat(objects.get("DaemonSet/t-tierd").findValue("privileged")).hasToString("false");
    assertThat(
            render(CHART.template().set("module.enabled", true))
                .get("DaemonSet/t-tierd")
                .findValue("privileged"))
        .hasToString("true");
    assertThatThrownBy(() -> CHART.template().set("metrics.prot", 1).call())
        .hasMessageContaining("prot");
  }

  @Test
  void anUnreadyNodeStallsNoUpgradeAndThePortCanBeFenced(@TempDir Path directory)
      throws IOException {
    assertThat(
            render(CHART.template()).get("DaemonSet/t-tierd").findValue("maxUnavailable").asText())
        .isEqualTo("100%");
    Path values =
        Files.writeString(
            directory.resolve("values.yaml"),
            "{updateStrategy: {type: OnDelete}, env: [{name: A, value: b}], networkPolicy:"
                + " {enabled: true}}");
    Map<String, JsonNode> objects = render(CHART.template().withValuesFile(values));
    JsonNode daemonSet = objects.get("DaemonSet/t-tierd");
    assertThat(daemonSet.at("/spec/updateStrategy")).hasToString("{\"type\":\"OnDelete\"}");
    assertThat(daemonSet.findValue("env").findValuesAsText("name"))
        .containsExactly("NODE_NAME", "A");
    assertThat(objects.get("NetworkPolicy/t-tierd").get("spec").has("ingress")).isFalse();
  }

  /** Leaves its output in {@code build/chart}, where the guest test runs it. */
  @Test
  void rendersEveryOption() throws IOException {
    Map<String, JsonNode> objects =
        render(
            CHART.template().withValuesFile(Cli.PROJECT.resolve("tests/guest/chart-values.yaml")));
    assertThat(objects)
        .containsKeys(
            "PodMonitor/t-tierd", "PrometheusRule/t-tierd", "ConfigMap/t-tierd-dashboard");
    assertThat(objects.get("NetworkPolicy/t-tierd").at("/spec/ingress/0/from").toString())
        .contains("monitoring");
    assertThat(objects.get("PrometheusRule/t-tierd").findValues("alert")).hasSize(14);
    assertThat(
            Json.read(
                    objects.get("ConfigMap/t-tierd-dashboard").at("/data/tierd.json").asText(),
                    JsonNode.class)
                .get("uid")
                .asText())
        .isEqualTo("tierd");
    assertThat(objects.get("DaemonSet/t-tierd").at("/spec/template"))
        .as("policies do not restart the pods")
        .isEqualTo(render(CHART.template()).get("DaemonSet/t-tierd").at("/spec/template"));
    Path directory = Cli.PROJECT.resolve("build/chart");
    assertThat(mountConfig(objects, directory).get("groups"))
        .map(group -> group.get("name").asText())
        .containsExactly("guaranteed", "burstable", "batch");
    Files.writeString(
        directory.resolve("pod.json"),
        objects.get("DaemonSet/t-tierd").at("/spec/template/spec").toString());
    Files.writeString(
        directory.resolve("module-pod.json"),
        render(CHART.template().set("module.enabled", true))
            .get("DaemonSet/t-tierd")
            .at("/spec/template/spec")
            .toString());
  }
}
