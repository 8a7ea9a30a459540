package tierd.service;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Map;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/**
 * The read-only routes. Slow clients are cut off, and can hold only a bounded number of threads.
 */
final class HttpEndpoint implements AutoCloseable {
  private static final int MOST_CLIENTS = 128;

  private final HttpServer server;

  /** A route's answer. */
  record Reply(int code, String body) {}

  HttpEndpoint(String listen, Map<String, Supplier<Reply>> routes) throws IOException {
    System.setProperty("sun.net.httpserver.maxReqTime", "5");
    System.setProperty("sun.net.httpserver.maxRspTime", "30");
    int colon = listen.lastIndexOf(':');
    int port = Integer.parseInt(listen.substring(colon + 1));
    try {
      server =
          HttpServer.create(
              colon == 0
                  ? new InetSocketAddress(port)
                  : new InetSocketAddress(InetAddress.getByName(listen.substring(0, colon)), port),
              MOST_CLIENTS);
    } catch (IOException e) {
      throw new IOException(
          "cannot listen on " + listen + ": " + e.getMessage() + "; change 'listen' in the config",
          e);
    }
    server.setExecutor(
        new ThreadPoolExecutor(
            0,
            MOST_CLIENTS,
            30,
            TimeUnit.SECONDS,
            new SynchronousQueue<>(),
            Threads.named("http")));
    server.createContext("/", exchange -> answer(exchange, routes));
    server.start();
  }

  int port() {
    return server.getAddress().getPort();
  }

  private static void answer(HttpExchange exchange, Map<String, Supplier<Reply>> routes)
      throws IOException {
    try (exchange) {
      Supplier<Reply> route = routes.get(exchange.getRequestURI().getPath());
      boolean head = exchange.getRequestMethod().equals("HEAD");
      Reply reply =
          route == null
              ? new Reply(404, "try /metrics, /healthz or /readyz\n")
              : head || exchange.getRequestMethod().equals("GET")
                  ? route.get()
                  : new Reply(405, "read-only\n");
      byte[] body = reply.body().getBytes(UTF_8);
      exchange.getResponseHeaders().set("Content-Type", "text/plain; version=0.0.4; charset=utf-8");
      exchange.sendResponseHeaders(reply.code(), head ? -1 : body.length);
      if (!head) {
        exchange.getResponseBody().write(body);
      }
    }
  }

  @Override
  public void close() {
    server.stop(0);
  }
}
