package tierd.live;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.SECOND;

import java.nio.file.Path;
import java.util.Collections;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import tierd.host.TokenBucket;
import tierd.host.internal.SkippedException;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;
import tierd.linux.internal.TooLargeException;

/**
 * Runs the system calls that a tenant can hold up: any that takes a lock of its process or reaches
 * one of its file systems. They run on a helper thread, which the caller abandons if it stays
 * blocked. The process is then stuck, and calls about it are refused until that one returns.
 *
 * <p>Short waits add up too, so each tenant may block callers for only a share of the time, and
 * keep only a few helpers. Safe from any thread.
 */
final class TenantCalls {
  private static final Map<SystemFiles, TenantCalls> BY_HOST = new ConcurrentHashMap<>();
  private static final int MOST_STUCK_PER_TENANT = 8;
  private static final long FIRST_CHECK = 2 * MILLISECOND;
  private static final long LONGEST_CHECK = 50 * MILLISECOND;

  /** A call that computes for this long is tearing down a process that has just exited. */
  private static final long LONGEST_CALL = 20 * SECOND;

  private static final long NAMED_FOR = 10 * SECOND;

  private static final ThreadLocal<long[]> HELPERS_CPU = ThreadLocal.withInitial(() -> new long[1]);
  private static final ThreadLocal<Path> OWN_STAT =
      ThreadLocal.withInitial(
          () ->
              Path.of(
                  "/proc/self/task", SystemFiles.linkName(Path.of("/proc/thread-self")), "stat"));
  private static final ExecutorService HELPERS =
      Executors.newCachedThreadPool(
          task -> {
            Thread thread = new Thread(task, "helper");
            thread.setDaemon(true);
            return thread;
          });

  /** How long a kind of call may block: at once, and as a share of the time. */
  enum Kind {
    READ(200 * MILLISECOND, 0.02),
    /** It waits for every CPU and for compaction, however the tenant behaves. */
    MOVE(2 * SECOND, 0.5);

    private final long longestWait;
    private final double share;

    Kind(long longestWait, double share) {
      this.longestWait = longestWait;
      this.share = share;
    }
  }

  private record Debtor(String tenant, Kind kind) {}

  private final SystemFiles files;
  private final Map<Call<?>, String> abandoned = new ConcurrentHashMap<>();

  /** Only tenants that have lately blocked a caller are here. Guarded by this. */
  private final Map<Debtor, TokenBucket> patience = new HashMap<>();

  private final Map<Integer, Long> refusedAt = new ConcurrentHashMap<>();
  private volatile Set<Integer> stuck = Set.of();
  private volatile boolean anyBarred;

  private TenantCalls(SystemFiles files) {
    this.files = files;
  }

  /** The trackers, the census and the mover of a host share what they have found stuck. */
  static TenantCalls of(SystemFiles files) {
    return BY_HOST.computeIfAbsent(files, TenantCalls::new);
  }

  /** Returns the CPU time that helpers have used for the calling thread. */
  static long helpersCpuNanos() {
    return HELPERS_CPU.get()[0];
  }

  /** Takes CPU time that another thread has used for the calling one. */
  static void countAsHelpers(long cpuNanos) {
    HELPERS_CPU.get()[0] += cpuNanos;
  }

  boolean isStuck(int pid) {
    return stuck.contains(pid);
  }

  /** Returns the processes that are stuck, or were lately refused for what their tenant did. */
  Set<Integer> skipped() {
    refusedAt.values().removeIf(time -> System.nanoTime() - time > NAMED_FOR);
    Set<Integer> pids = new TreeSet<>(stuck);
    pids.addAll(refusedAt.keySet());
    return pids;
  }

  <T extends @Nullable Object> T read(int pid, Supplier<T> work) {
    return call(pid, Kind.READ, work);
  }

  /**
   * Returns the work's result. It may go on after this has thrown, so it must write to nothing that
   * the caller uses.
   *
   * @throws SkippedException if the process is stuck or too large
   */
  <T extends @Nullable Object> T call(int pid, Kind kind, Supplier<T> work) {
    if (isStuck(pid)) {
      throw SkippedException.stuck();
    } else if (anyBarred && isBarred(new Debtor(tenantOf(pid), kind))) {
      refusedAt.put(pid, System.nanoTime());
      throw SkippedException.stuck();
    }
    Call<T> call = new Call<>(pid, work);
    HELPERS.execute(call);
    long blocked = 0;
    long waited = 0;
    for (long step = FIRST_CHECK; !call.await(step); step = Math.min(2 * step, LONGEST_CHECK)) {
      waited += step;
      blocked += call.isBlocked() ? step : 0;
      if (blocked >= kind.longestWait || waited >= LONGEST_CALL) {
        abandon(call, tenantOf(pid));
        charge(pid, kind, blocked);
        throw SkippedException.stuck();
      }
    }
    charge(pid, kind, blocked);
    countAsHelpers(call.cpuNanos);
    return call.result();
  }

  private String tenantOf(int pid) {
    return Tenants.of(new ProcessFiles(files, pid));
  }

  private void charge(int pid, Kind kind, long blockedNanos) {
    if (blockedNanos == 0) {
      return;
    }
    Debtor debtor = new Debtor(tenantOf(pid), kind);
    long now = System.nanoTime();
    synchronized (this) {
      patience
          .computeIfAbsent(
              debtor,
              first ->
                  new TokenBucket(
                      kind.share * SECOND, (double) MOST_STUCK_PER_TENANT * kind.longestWait, now))
          .spend((double) blockedNanos, now);
      review();
    }
  }

  private synchronized boolean isBarred(Debtor debtor) {
    review();
    TokenBucket bucket = patience.get(debtor);
    return (bucket != null && bucket.balance(System.nanoTime()) < 0)
        || Collections.frequency(abandoned.values(), debtor.tenant()) >= MOST_STUCK_PER_TENANT;
  }

  private synchronized void review() {
    long now = System.nanoTime();
    patience.values().removeIf(bucket -> bucket.fullness(now) >= 1);
    stuck = abandoned.keySet().stream().map(call -> call.pid).collect(Collectors.toSet());
    anyBarred =
        abandoned.size() >= MOST_STUCK_PER_TENANT
            || patience.values().stream().anyMatch(bucket -> bucket.balance(now) < 0);
  }

  private synchronized void abandon(Call<?> call, String tenant) {
    abandoned.put(call, tenant);
    // It may have ended before it could find itself there.
    if (call.done.getCount() == 0) {
      abandoned.remove(call);
    }
    review();
  }

  private final class Call<T extends @Nullable Object> implements Runnable {
    final int pid;
    final CountDownLatch done = new CountDownLatch(1);
    long cpuNanos;

    private final FutureTask<T> work;
    private volatile @Nullable Thread helper;
    private volatile @Nullable Path helperStat;

    Call(int pid, Supplier<T> work) {
      this.pid = pid;
      this.work = new FutureTask<>(work::get);
    }

    @Override
    public void run() {
      long cpuBefore = LiveHost.threadCpuNanos();
      helperStat = OWN_STAT.get();
      helper = Thread.currentThread();
      work.run();
      cpuNanos = LiveHost.threadCpuNanos() - cpuBefore;
      done.countDown();
      if (abandoned.remove(this) != null) {
        review();
      }
    }

    boolean await(long nanos) {
      try {
        return done.await(nanos, TimeUnit.NANOSECONDS);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw SkippedException.stuck();
      }
    }

    /** A helper that waits for a CPU or for another Java thread is not the tenant's fault. */
    boolean isBlocked() {
      Thread thread = helper;
      Path stat = helperStat;
      return thread != null
          && stat != null
          && !SystemFiles.readOrEmpty(stat).contains(") R ")
          && thread.getState() == Thread.State.RUNNABLE
          && done.getCount() > 0;
    }

    T result() {
      try {
        return work.get();
      } catch (ExecutionException e) {
        if (e.getCause() instanceof TooLargeException excess) {
          throw SkippedException.tooLarge(String.valueOf(excess.getMessage()));
        } else if (e.getCause() instanceof Error error) {
          throw error;
        }
        throw (RuntimeException) requireNonNull(e.getCause());
      } catch (InterruptedException finishedWorkIsNotAwaited) {
        throw new IllegalStateException(finishedWorkIsNotAwaited);
      }
    }
  }
}
