package tierd.service;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.ResourceBundle;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import tierd.Cli;

class HttpEndpointTest {
  private static String request(int port, String line) throws IOException {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      socket.getOutputStream().write((line + " HTTP/1.0\r\n\r\n").getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }

  @Test
  void answersPastStalledClientsAndOnlyReads() throws IOException {
    List<Socket> stalled = new ArrayList<>();
    try (HttpEndpoint endpoint =
        new HttpEndpoint(
            "127.0.0.1:0", Map.of("/healthz", () -> new HttpEndpoint.Reply(200, "ok")))) {
      while (stalled.size() < 1000) {
        stalled.add(new Socket(InetAddress.getLoopbackAddress(), endpoint.port()));
        stalled.get(stalled.size() - 1).getOutputStream().write("GET /hea".getBytes(UTF_8));
      }
      assertThat(request(endpoint.port(), "GET /healthz")).contains(" 200 ").endsWith("ok");
      assertThat(request(endpoint.port(), "POST /healthz")).contains(" 405 ");
      assertThat(request(endpoint.port(), "GET /other")).contains(" 404 ");
      assertThatThrownBy(() -> new HttpEndpoint("127.0.0.1:" + endpoint.port(), Map.of()))
          .hasMessageContaining("cannot listen on");
    }
    for (Socket socket : stalled) {
      socket.close();
    }
  }

  @Test
  void aSlowRouteThatManyAskForDelaysNoOtherAndRunsOnce() throws Exception {
    CompletableFuture<HttpEndpoint.Reply> slow = new CompletableFuture<>();
    AtomicInteger runs = new AtomicInteger();
    List<Socket> waiting = new ArrayList<>();
    try (HttpEndpoint endpoint =
        new HttpEndpoint(
            "127.0.0.1:0",
            Map.of(
                "/healthz",
                () -> new HttpEndpoint.Reply(200, "ok"),
                "/metrics",
                () -> {
                  runs.incrementAndGet();
                  return slow.join();
                }))) {
      while (waiting.size() < 130) {
        waiting.add(new Socket(InetAddress.getLoopbackAddress(), endpoint.port()));
        waiting
            .get(waiting.size() - 1)
            .getOutputStream()
            .write("GET /metrics?x HTTP/1.1\r\n\r\n".getBytes(UTF_8));
      }
      assertThat(request(endpoint.port(), "GET /healthz")).contains(" 200 ");
      assertThat(request(endpoint.port(), "HEAD /healthz")).endsWith("\r\n\r\n");
      assertThat(request(endpoint.port(), "nonsense")).contains(" 400 ");
      slow.complete(new HttpEndpoint.Reply(200, "x".repeat(1 << 18)));
      for (Socket socket : waiting) {
        try (socket) {
          assertThat(socket.getInputStream().readAllBytes().length).isGreaterThan(1 << 18);
        }
      }
      assertThat(runs).hasValue(1);
    }
  }

  @Test
  void aRequestThatWaitsForItsAnswerOutlastsAFloodFromItsOwnAddress() throws Exception {
    CompletableFuture<Boolean> asked = new CompletableFuture<>();
    CompletableFuture<HttpEndpoint.Reply> slow = new CompletableFuture<>();
    List<Socket> stalled = new ArrayList<>();
    try (HttpEndpoint endpoint =
            new HttpEndpoint(
                "127.0.0.1:0",
                Map.of(
                    "/metrics",
                    () -> {
                      asked.complete(true);
                      return slow.join();
                    }));
        Socket scraper = new Socket(InetAddress.getLoopbackAddress(), endpoint.port())) {
      scraper.getOutputStream().write("GET /metrics HTTP/1.0\r\n\r\n".getBytes(UTF_8));
      asked.join();
      while (stalled.size() < 600) {
        stalled.add(new Socket(InetAddress.getLoopbackAddress(), endpoint.port()));
      }
      assertThat(request(endpoint.port(), "GET /other")).contains(" 404 ");
      slow.complete(new HttpEndpoint.Reply(200, "late"));
      assertThat(new String(scraper.getInputStream().readAllBytes(), UTF_8)).endsWith("late");
    }
    for (Socket socket : stalled) {
      socket.close();
    }
  }

  @Test
  void theManualListsEveryMetric() throws IOException {
    String manual = Files.readString(Cli.PROJECT.resolve("docs/metrics.md"));
    ResourceBundle.getBundle("metrics", Locale.ROOT)
        .keySet()
        .forEach(name -> assertThat(manual).contains("`tierd_" + name + "`"));
  }
}
