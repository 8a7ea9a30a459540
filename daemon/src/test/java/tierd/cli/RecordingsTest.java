package tierd.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;
import static tierd.host.Units.MIB;
import static tierd.host.Units.SECOND;

import io.fabric8.kubernetes.api.model.PodBuilder;
import io.fabric8.kubernetes.api.model.PodListBuilder;
import io.fabric8.kubernetes.api.model.StatusBuilder;
import io.fabric8.kubernetes.client.server.mock.KubernetesMockServer;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.Cli;
import tierd.recording.RecordingFormat;

/** What {@code tierd record} takes in, and what a report may conclude from it. */
class RecordingsTest {
  private static final String UID = "11111111-2222-4333-8444-555555555555";
  private static final String PODS =
      "/api/v1/pods?fieldSelector=spec.nodeName%3Dn1&resourceVersion=0";
  private static final String WATCH =
      "/api/v1/pods?allowWatchBookmarks=true&fieldSelector=spec.nodeName%3Dn1&resourceVersion=1"
          + "&timeoutSeconds=600&watch=true";

  @TempDir private Path root;
  private final KubernetesMockServer server = new KubernetesMockServer(false);
  private Process program;

  /** Of 400 MiB, 20 are seen to be busy. */
  @ParameterizedTest
  @CsvSource({"200, 8, true", "200, 2, false", "18, 10, false"})
  void aReportSuggestsNoSizeIfTheTrackerWasMostlyBlind(
      int unseenMiB, int blindFrames, boolean isRefused) throws IOException {
    Path file = root.resolve("a.rec");
    List<RecordingFormat.Cell> cells =
        List.of(
            new RecordingFormat.Cell(0, 20 * MIB, 16),
            new RecordingFormat.Cell(20 * MIB, 400 * MIB, 0));
    try (OutputStream out = Files.newOutputStream(file)) {
      RecordingFormat.writeHeader(out);
      for (int frame = 0; frame < 10; frame++) {
        long unseen = frame < blindFrames ? unseenMiB * MIB : 0;
        RecordingFormat.write(
            new RecordingFormat.Frame(SECOND, false, cells, "procfs", unseen), out);
      }
    }
    assertThat(
            Cli.run("report", file, "-o", root.resolve("r.html"), "--policy", "static-best").out())
        .contains(
            isRefused
                ? "no size is suggested, because its tracker, 'procfs', could not see the use of"
                    + " up to 200.0 MiB"
                : "suggested fast-limit: 20MiB");
  }

  @Test
  void aGroupOfPodsIsRecordedWithItsTracker() throws Exception {
    server
        .expect()
        .get()
        .withPath(PODS)
        .andReturn(
            200,
            new PodListBuilder()
                .withNewMetadata()
                .withResourceVersion("1")
                .endMetadata()
                .withItems(
                    new PodBuilder()
                        .withNewMetadata()
                        .withNamespace("shop")
                        .withName("redis-0")
                        .withUid(UID)
                        .endMetadata()
                        .build())
                .build())
        .always();
    server
        .expect()
        .get()
        .withPath(WATCH)
        .andUpgradeToWebSocket()
        .open()
        .expect("nothing, so that it stays open")
        .andEmit("")
        .once()
        .done()
        .always();
    assertThat(recordPods()).contains("wrote ");
    try (InputStream in = Files.newInputStream(root.resolve("a.rec"))) {
      RecordingFormat.readHeader(in);
      assertThat(RecordingFormat.read(in).tracker()).isEqualTo("procfs");
    }
  }

  @Test
  void anEmptyRecordingNamesARefusalByTheApiServer() throws Exception {
    server
        .expect()
        .get()
        .withPath(PODS)
        .andReturn(403, new StatusBuilder().withCode(403).withMessage("pods is forbidden").build())
        .always();
    assertThat(recordPods())
        .containsPattern(
            "nothing was recorded.*API server is not being watched.*pods is forbidden");
    assertThat(root.resolve("a.rec")).doesNotExist();
  }

  /** It takes a process of its own, since the environment names the API server. */
  private String recordPods() throws Exception {
    assumeTrue(Files.isWritable(Path.of("/run")), "recording needs root, for the host's lock");
    server.init(InetAddress.getLoopbackAddress(), 0);
    program = new ProcessBuilder("sleep", "300").start();
    Path container =
        Files.createDirectories(
            root.resolve("cgroup/kubepods/burstable/pod" + UID + "/" + "ab".repeat(32)));
    Files.writeString(root.resolve("cgroup/cgroup.controllers"), "");
    Files.writeString(container.resolve("cgroup.procs"), program.pid() + "\n");
    Files.writeString(
        root.resolve("tierd.yaml"),
        """
        {cgroup-root: %1$s/cgroup, control-socket: %1$s/run/control.sock, tracker: procfs,
         groups: [{name: redis, pods: {namespace: shop}}]}
        """
            .formatted(root));
    Files.writeString(
        root.resolve("kubeconfig"),
        """
        current-context: c
        clusters: [{name: c, cluster: {server: "http://127.0.0.1:%d"}}]
        contexts: [{name: c, context: {cluster: c, user: u}}]
        users: [{name: u, user: {token: t}}]
        """
            .formatted(server.getPort()));
    ProcessBuilder tierd =
        new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin/java").toString(),
            "-XX:TieredStopAtLevel=1",
            "-cp",
            System.getProperty("java.class.path"),
            Main.class.getName(),
            "record",
            "--config=tierd.yaml",
            "--group=redis",
            // That leaves a busy machine the time to load the client.
            "--duration=10s",
            "--output=a.rec");
    tierd.environment().put("NODE_NAME", "n1");
    tierd.environment().put("KUBECONFIG", root.resolve("kubeconfig").toString());
    Process running = tierd.directory(root.toFile()).redirectErrorStream(true).start();
    return new String(running.getInputStream().readAllBytes(), UTF_8);
  }

  @AfterEach
  void stopAll() {
    if (program != null) {
      program.destroy();
      server.destroy();
    }
  }
}
