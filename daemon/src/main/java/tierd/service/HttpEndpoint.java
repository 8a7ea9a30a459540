package tierd.service;

import static tierd.host.Units.MILLISECOND;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The read-only routes, which any tenant may be able to reach. One thread serves all connections
 * and waits for none. When there are too many, the address that has the most loses its oldest, so a
 * new request always gets in. One that waits for its answer goes last, since many tenants can share
 * an address. The JDK's server can only turn the new one away.
 */
final class HttpEndpoint implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(HttpEndpoint.class);
  private static final int MOST_CLIENTS = 256;
  private static final int BACKLOG = 4096;

  /** So few that a client's request is read before later ones can push it out. */
  private static final int ACCEPTED_AT_ONCE = 16;

  private final ServerSocketChannel server = ServerSocketChannel.open();
  private final Selector selector = Selector.open();
  private final Map<String, HttpRoute> routes = new HashMap<>();

  /** The oldest first. */
  private final Set<HttpConnection> clients = new LinkedHashSet<>();

  private final Thread thread = Threads.named("http").newThread(this::serve);
  private volatile boolean closed;

  /** A route's answer. */
  record Reply(int code, String body) {}

  HttpEndpoint(String listen, Map<String, Supplier<Reply>> sources) throws IOException {
    int colon = listen.lastIndexOf(':');
    int port = Integer.parseInt(listen.substring(colon + 1));
    try {
      server.bind(
          colon == 0
              ? new InetSocketAddress(port)
              : new InetSocketAddress(InetAddress.getByName(listen.substring(0, colon)), port),
          BACKLOG);
    } catch (IOException e) {
      server.close();
      selector.close();
      throw new IOException(
          "cannot listen on " + listen + ": " + e.getMessage() + "; change 'listen' in the config",
          e);
    }
    server.configureBlocking(false).register(selector, SelectionKey.OP_ACCEPT);
    sources.forEach((path, source) -> routes.put(path, new HttpRoute(source, selector::wakeup)));
    thread.start();
  }

  int port() {
    return server.socket().getLocalPort();
  }

  private void serve() {
    while (!closed) {
      try {
        selector.select(this::serve, clients.isEmpty() ? 0 : 1000);
      } catch (IOException | UncheckedIOException outOfFiles) {
        LOG.debug("cannot take a connection", outOfFiles);
        LockSupport.parkNanos(100 * MILLISECOND);
      }
      long now = System.nanoTime();
      clients.forEach(client -> client.review(now));
      clients.removeIf(client -> !client.isOpen());
    }
    clients.forEach(HttpConnection::close);
  }

  private void serve(SelectionKey key) {
    if (key.attachment() instanceof HttpConnection client) {
      client.serve(this::route, System.nanoTime());
      return;
    }
    try {
      for (int taken = 0; taken < ACCEPTED_AT_ONCE; taken++) {
        SocketChannel channel = server.accept();
        if (channel == null) {
          return;
        } else if (clients.size() >= MOST_CLIENTS) {
          dropOne();
        }
        clients.add(new HttpConnection(channel, selector, System.nanoTime()));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void dropOne() {
    Map<InetAddress, Integer> counts = new HashMap<>();
    clients.forEach(client -> counts.merge(client.peer, 1, Integer::sum));
    // Of equals, max takes the first. The newest have had no time to ask.
    HttpConnection victim =
        Collections.max(
            clients.stream().limit(MOST_CLIENTS / 2).toList(),
            Comparator.<HttpConnection>comparingInt(client -> counts.getOrDefault(client.peer, 0))
                .thenComparing(client -> !client.isWaiting()));
    victim.close();
    clients.remove(victim);
  }

  private CompletableFuture<HttpRoute.Response> route(String method, String path) {
    HttpRoute route = routes.get(path);
    if (route != null && (method.equals("GET") || method.equals("HEAD"))) {
      return route.ask(System.nanoTime());
    }
    Reply refusal =
        method.isEmpty()
            ? new Reply(400, "not an HTTP request\n")
            : route == null
                ? new Reply(404, "try /metrics, /healthz or /readyz\n")
                : new Reply(405, "read-only\n");
    return CompletableFuture.completedFuture(HttpRoute.Response.of(refusal));
  }

  @Override
  public void close() throws IOException {
    closed = true;
    selector.wakeup();
    try {
      thread.join();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    routes.values().forEach(HttpRoute::close);
    server.close();
    selector.close();
  }
}
