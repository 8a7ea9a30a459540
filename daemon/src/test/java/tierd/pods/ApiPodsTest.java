package tierd.pods;

import static org.assertj.core.api.Assertions.assertThat;

import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.api.model.PodListBuilder;
import io.fabric8.kubernetes.api.model.StatusBuilder;
import io.fabric8.kubernetes.api.model.WatchEvent;
import io.fabric8.kubernetes.client.Config;
import io.fabric8.kubernetes.client.ConfigBuilder;
import io.fabric8.kubernetes.client.KubernetesClientBuilder;
import io.fabric8.kubernetes.client.server.mock.KubernetesMockServer;
import java.net.InetAddress;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Test;

/** Against a mock API server on loopback, which answers only requests for this node's pods. */
class ApiPodsTest {
  private static final String PODS = "/api/v1/pods?";
  private static final String OURS = "fieldSelector=spec.nodeName%3Dn1";

  private static io.fabric8.kubernetes.api.model.Pod pod(String name, String version) {
    return new PodBuilder()
        .withNewMetadata()
        .withNamespace("shop")
        .withName(name)
        .withUid("uid-" + name)
        .withResourceVersion(version)
        .addToLabels("app", name)
        .endMetadata()
        .withNewStatus()
        .addNewContainerStatus()
        .withName("main")
        .withContainerID("containerd://f00d")
        .endContainerStatus()
        .endStatus()
        .build();
  }

  private static void list(KubernetesMockServer server, String from, String name, String version) {
    server
        .expect()
        .get()
        .withPath(PODS + OURS + from)
        .andReturn(
            200,
            new PodListBuilder()
                .withNewMetadata()
                .withResourceVersion(version)
                .endMetadata()
                .withItems(pod(name, version))
                .build())
        .once();
  }

  private static String watchFrom(String version) {
    return PODS
        + "allowWatchBookmarks=true&"
        + OURS
        + "&resourceVersion="
        + version
        + "&timeoutSeconds=600&watch=true";
  }

  private static WatchEvent expiry() {
    return new WatchEvent(new StatusBuilder().withCode(410).withReason("Expired").build(), "ERROR");
  }

  private static void await(BooleanSupplier condition) throws InterruptedException {
    for (int tries = 0; tries < 500 && !condition.getAsBoolean(); tries++) {
      Thread.sleep(20);
    }
    assertThat(condition.getAsBoolean()).isTrue();
  }

  @Test
  void itOutlastsARefusalAnExpiredWatchAndARestart() throws InterruptedException {
    KubernetesMockServer server = new KubernetesMockServer(false);
    server
        .expect()
        .get()
        .withPath(PODS + OURS + "&resourceVersion=0")
        .andReturn(403, new StatusBuilder().withCode(403).withMessage("pods is forbidden").build())
        .once();
    server.init(InetAddress.getLoopbackAddress(), 0);
    int port = server.getPort();
    Config config =
        new ConfigBuilder(Config.empty())
            .withMasterUrl("http://127.0.0.1:" + port)
            .withWatchReconnectInterval(100)
            .withRequestRetryBackoffLimit(0)
            .build();
    try (ApiPods source =
        new ApiPods(() -> new KubernetesClientBuilder().withConfig(config).build(), "n1")) {
      await(
          () ->
              server.getRequestCount() > 0 && !source.notes().toString().contains("not answered"));
      assertThat(source.notes())
          .singleElement()
          .asString()
          .contains("not being watched", "no pod's memory is moved");
      assertThat(source.hasListed() || source.isCurrent()).isFalse();

      server
          .expect()
          .get()
          .withPath(watchFrom("1"))
          .andUpgradeToWebSocket()
          .open()
          .waitFor(100)
          .andEmit(new WatchEvent(pod("b", "2"), "ADDED"))
          .waitFor(1000)
          .andEmit(expiry())
          .done()
          .once();
      list(server, "&resourceVersion=0", "a", "1");
      await(() -> source.pods().keySet().equals(Set.of("uid-a", "uid-b")));
      assertThat(source.pods().get("uid-a"))
          .isEqualTo(new Pod("shop", "a", Map.of("app", "a"), Map.of(), Map.of("f00d", "main")));

      server
          .expect()
          .get()
          .withPath(watchFrom("3"))
          .andUpgradeToWebSocket()
          .open()
          .expect("nothing, so that it stays open")
          .andEmit(expiry())
          .once()
          .done()
          .once();
      list(server, "", "c", "3");
      await(() -> source.pods().keySet().equals(Set.of("uid-c")) && source.notes().isEmpty());

      assertThat(source.hasListed() && source.isCurrent()).isTrue();
      server.destroy();
      Thread.sleep(300);
      assertThat(source.pods()).containsOnlyKeys("uid-c");
      KubernetesMockServer restarted = new KubernetesMockServer(false);
      list(restarted, "", "d", "9");
      list(restarted, "&resourceVersion=0", "d", "9");
      restarted
          .expect()
          .get()
          .withPath(watchFrom("3"))
          .andUpgradeToWebSocket()
          .open()
          .waitFor(10)
          .andEmit(expiry())
          .done()
          .always();
      restarted.init(InetAddress.getLoopbackAddress(), port);
      await(() -> source.pods().keySet().equals(Set.of("uid-d")));
      restarted.destroy();
    }
  }
}
