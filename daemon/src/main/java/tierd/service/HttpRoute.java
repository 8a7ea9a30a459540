package tierd.service;

import static java.nio.charset.StandardCharsets.UTF_8;
import static tierd.host.Units.SECOND;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import tierd.host.TokenBucket;

/**
 * One route's answers, made on a thread of its own so that a slow route delays no other. Clients
 * that ask together share an answer. While they ask far more often than any monitor does, they get
 * one that is up to five seconds old, so they cannot keep the engine busy.
 */
final class HttpRoute {
  private static final double FRESH_PER_SECOND = 5;
  private static final double FRESH_BURST = 50;
  private static final long OLDEST = 5 * SECOND;

  /** An answer as it is sent. */
  record Response(int code, byte[] body) {
    static Response of(HttpEndpoint.Reply reply) {
      return new Response(reply.code(), reply.body().getBytes(UTF_8));
    }
  }

  private final Supplier<HttpEndpoint.Reply> source;
  private final ExecutorService thread = Executors.newSingleThreadExecutor(Threads.named("http"));
  private final TokenBucket requests =
      new TokenBucket(FRESH_PER_SECOND, FRESH_BURST, System.nanoTime());
  private final Runnable done;
  private @Nullable CompletableFuture<Response> latest;
  private long askedAt;

  /** {@code done} is called, on any thread, whenever an answer is ready. */
  HttpRoute(Supplier<HttpEndpoint.Reply> source, Runnable done) {
    this.source = source;
    this.done = done;
  }

  /** Only the endpoint's thread calls it. */
  CompletableFuture<Response> ask(long now) {
    boolean flooded = requests.balance(now) < 1;
    requests.spend(requests.balance(now) > -FRESH_BURST ? 1 : 0, now);
    if (latest == null || (latest.isDone() && (!flooded || now - askedAt >= OLDEST))) {
      CompletableFuture<Response> next = new CompletableFuture<>();
      latest = next;
      askedAt = now;
      thread.execute(() -> answer(next));
    }
    return latest;
  }

  private void answer(CompletableFuture<Response> result) {
    try {
      result.complete(Response.of(source.get()));
    } finally {
      result.complete(Response.of(new HttpEndpoint.Reply(500, "internal error\n")));
      done.run();
    }
  }

  void close() {
    thread.shutdown();
  }
}
