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
    for (Object document : new Yaml().loadAll(command.withName("t").call())) {
      JsonNode object = Json.read(Json.write(document), JsonNode.class);
      objects.put(object.at("/kind").asText() + "/" + object.at("/metadata/name").asText(), object);
    }
    return objects;
  }

  /** Lays the ConfigMap out as the kubelet would, and returns the effective config. */
  private static JsonNode mountConfig(Map<String, JsonNode> objects, Path directory)
      throws IOException {
    for (JsonNode item : objects.get("DaemonSet/t-tierd").findValue("items")) {
      Path file = directory.resolve(item.get("path").asText());
      Files.createDirectories(file.getParent());
      Files.writeString(
          file,
          objects.get("ConfigMap/t-tierd").get("data").get(item.get("key").asText()).asText());
    }
    return Cli.run("check-config", directory.resolve("tierd.yaml"), "--json").json();
  }

  @Test
  void byDefaultItLintsManagesNothingAndIsNotPrivileged(@TempDir Path directory)
      throws IOException {
    assertThat(CHART.lint().strict().call().isFailed()).isFalse();
    Map<String, JsonNode> objects = render(CHART.template());
    assertThat(objects).containsOnlyKeys("ConfigMap/t-tierd", "DaemonSet/t-tierd");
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

  /** Leaves its output in {@code build/chart}, where the guest test runs it. */
  @Test
  void rendersEveryOption() throws IOException {
    Map<String, JsonNode> objects =
        render(
            CHART.template().withValuesFile(Cli.PROJECT.resolve("tests/guest/chart-values.yaml")));
    assertThat(objects)
        .containsKeys(
            "PodMonitor/t-tierd", "PrometheusRule/t-tierd", "ConfigMap/t-tierd-dashboard");
    assertThat(objects.get("PrometheusRule/t-tierd").findValues("alert")).hasSize(6);
    assertThat(
            Json.read(
                    objects.get("ConfigMap/t-tierd-dashboard").at("/data/tierd.json").asText(),
                    JsonNode.class)
                .get("uid")
                .asText())
        .isEqualTo("tierd");
    Path directory = Cli.PROJECT.resolve("build/chart");
    assertThat(mountConfig(objects, directory).findValuesAsText("name"))
        .containsExactly("guaranteed", "burstable", "batch");
    Files.writeString(
        directory.resolve("pod.json"),
        objects.get("DaemonSet/t-tierd").at("/spec/template/spec").toString());
  }
}
