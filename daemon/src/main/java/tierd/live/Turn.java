package tierd.live;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;

/**
 * One tenant's steps in a round that all tenants share. They run in order on another thread. The
 * round waits for them until its patience is used up, and then goes on without them.
 */
final class Turn {
  private static final ExecutorService THREADS =
      Executors.newCachedThreadPool(
          task -> {
            Thread thread = new Thread(task, "turn");
            thread.setDaemon(true);
            return thread;
          });

  private final AtomicLong cpuNanos = new AtomicLong();
  private CompletableFuture<Void> steps = CompletableFuture.allOf();
  private long patienceNanos;

  Turn(long patienceNanos) {
    this.patienceNanos = patienceNanos;
  }

  /** Returns whether the step ended well and in time. If not, its data is the turn's until over. */
  boolean take(Runnable step) {
    append(step);
    long start = System.nanoTime();
    try {
      steps.get(patienceNanos, TimeUnit.NANOSECONDS);
      return true;
    } catch (TimeoutException | ExecutionException lateOrLeftForEnd) {
      return false;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    } finally {
      patienceNanos -= System.nanoTime() - start;
    }
  }

  /** Adds a step that nobody waits for. None runs after one has failed. */
  void append(Runnable step) {
    steps =
        steps.thenRunAsync(
            () -> {
              long cpuBefore = LiveHost.threadCpuNanos();
              step.run();
              cpuNanos.addAndGet(LiveHost.threadCpuNanos() - cpuBefore);
            },
            THREADS);
  }

  boolean isOver() {
    return steps.isDone();
  }

  /** Waits for the steps and returns their CPU time, or throws if one has failed. */
  long end() {
    steps.join();
    return cpuNanos.get();
  }
}
