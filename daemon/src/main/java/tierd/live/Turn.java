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
    boolean isWell = await(patienceNanos) && !steps.isCompletedExceptionally();
    patienceNanos -= System.nanoTime() - start;
    return isWell;
  }

  /** Adds a step that nobody waits for. None runs after one has failed. */
  void append(Runnable step) {
    steps =
        steps.thenRunAsync(
            () -> {
              long cpuBefore = LiveHost.threadCpuNanos();
              try {
                step.run();
              } finally {
                cpuNanos.addAndGet(LiveHost.threadCpuNanos() - cpuBefore);
              }
            },
            THREADS);
  }

  /** Waits for at most so long, and returns whether the steps are over. */
  boolean await(long nanos) {
    try {
      steps.get(nanos, TimeUnit.NANOSECONDS);
      return true;
    } catch (ExecutionException thrownByEnd) {
      return true;
    } catch (TimeoutException late) {
      return false;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  boolean isOver() {
    return steps.isDone();
  }

  /**
   * Waits for the steps, and throws if one has failed. Their CPU time, which it returns, counts as
   * the calling thread's.
   */
  long end() {
    try {
      steps.join();
    } finally {
      TenantCalls.countAsHelpers(cpuNanos.get());
    }
    return cpuNanos.get();
  }
}
