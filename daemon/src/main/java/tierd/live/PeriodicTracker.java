package tierd.live;

import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tierd.host.AddressSpace;
import tierd.host.PageState;
import tierd.host.ProcessSnapshot;
import tierd.host.RunSink;
import tierd.host.TokenBucket;
import tierd.host.internal.SkippedException;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;
import tierd.linux.Vma;
import tierd.linux.WordFile;
import tierd.text.Text;

/**
 * A tracker that observes on a thread of its own and lets the engine read the latest result, with
 * placement from {@link PageLocator}. It rests between observations to stay within its CPU share.
 */
abstract class PeriodicTracker implements LiveTracker {
  private static final Logger LOG = LoggerFactory.getLogger(PeriodicTracker.class);
  private static final long PERIOD = SECOND;
  private static final int MOST_FAILURES = 5;

  /**
   * The period sets the pace of every group's next look, so a round that one tenant has made long
   * does not count. The shortest of so many does.
   */
  private static final int RECENT_ROUNDS = 4;

  final SystemFiles files;

  final ThreadLocal<PageLocator> locators;
  private final double cpuShare;
  private final Thread thread = new Thread(this::observeUntilClosed, "tracker");
  private volatile List<ProcessSnapshot> processes = List.of();
  private volatile Map<ProcessSnapshot.Id, Observation> observations = Map.of();
  private volatile long periodNanos = PERIOD;
  private volatile long cpuNanos;
  private final AtomicInteger failures = new AtomicInteger();
  private volatile boolean closed;

  PeriodicTracker(SystemFiles files, double cpuShare) throws IOException {
    this.files = files;
    this.cpuShare = cpuShare;
    locators = PageLocator.perThread(files);
    thread.setDaemon(true);
  }

  /** Watches the processes for a while. Called on the tracker's thread. */
  abstract Map<ProcessSnapshot.Id, Observation> observe(List<ProcessSnapshot> watched)
      throws IOException;

  /**
   * Returns the CPU time that the budget has to have paid so far. Called on the tracker's thread.
   */
  long chargedCpuNanos() {
    return LiveHost.threadCpuNanos();
  }

  final PeriodicTracker start() {
    thread.start();
    return this;
  }

  private void observeUntilClosed() {
    TokenBucket budget = new TokenBucket(cpuShare * SECOND, 4.0 * SECOND, System.nanoTime());
    String lastProblem = "";
    long[] lengths = new long[RECENT_ROUNDS];
    Arrays.fill(lengths, PERIOD);
    for (int round = 0; !closed; round = (round + 1) % RECENT_ROUNDS) {
      long start = System.nanoTime();
      try {
        observations = observe(processes);
        lastProblem = "";
        failures.set(0);
      } catch (IOException | RuntimeException e) {
        // What was idle at the last observation may be in use by now.
        observations = Map.of();
        failures.incrementAndGet();
        String problem = e instanceof IOException ? String.valueOf(e.getMessage()) : e.toString();
        if (!closed && !lastProblem.equals(problem)) {
          LOG.warn("the {} tracker missed an observation: {}", name(), Text.printable(problem));
          LOG.debug("cause", e);
        }
        lastProblem = problem;
      }
      long now = System.nanoTime();
      long used = chargedCpuNanos();
      budget.spend((double) (used - cpuNanos), now);
      cpuNanos = used;
      long rest = Math.max(budget.nanosUntil(0, now), start + PERIOD * 9 / 10 - now);
      lengths[round] = now - start;
      periodNanos = Math.max(PERIOD, Arrays.stream(lengths).min().orElseThrow() + rest);
      LockSupport.parkNanos(rest);
    }
  }

  @Override
  public final void follow(List<ProcessSnapshot> latest) {
    processes = latest;
  }

  @Override
  public long periodNanos() {
    return periodNanos;
  }

  @Override
  public final long backgroundCpuNanos() {
    return cpuNanos;
  }

  @Override
  public final void findPresent(int pid, Vma vma, RunSink sink) {
    locators.get().findPresent(new ProcessFiles(files, pid), vma, sink);
  }

  @Override
  public final boolean hasFailed() {
    return failures.get() >= MOST_FAILURES || isStuck();
  }

  /** Returns whether its observation waits for something that may never come. */
  boolean isStuck() {
    return false;
  }

  /** Of a process that the last observation missed, nothing may be taken for idle. */
  final Observation latest(ProcessSnapshot.Id id) {
    Observation unseen = (address, draw) -> PageState.UNSEEN_USE;
    return isStuck() ? unseen : observations.getOrDefault(id, unseen);
  }

  /** Returns the fallback for a process that is stuck or too large. */
  final <T extends @Nullable Object> T unlessSkipped(
      ProcessSnapshot.Id id, Supplier<T> work, T fallback) {
    try {
      return TenantCalls.of(files).read(id.pid(), work);
    } catch (SkippedException skipped) {
      return fallback;
    }
  }

  final WordFile openPagemap(int pid) throws IOException {
    return new WordFile(new ProcessFiles(files, pid).path("pagemap"));
  }

  @Override
  public final @Nullable AddressSpace attach(ProcessSnapshot process) {
    ProcessSnapshot.Id id = process.id();
    return ProcessIds.attach(
        files,
        id,
        () ->
            new GuardedPages(
                TenantCalls.of(files), id::pid, new Watched(id, openPagemap(id.pid()))));
  }

  @Override
  public void close() {
    closed = true;
    LockSupport.unpark(thread);
    awaitEnd(isStuck() ? 1 : 5000);
  }

  /** DAMON's regions do not end at page boundaries, so a huge page is judged by its middle. */
  private static long middle(long address, long pageBytes) {
    return ((address & -pageBytes) + pageBytes / 2) & -PAGE;
  }

  private final class Watched implements AddressSpace {
    private final ProcessSnapshot.Id id;
    private final WordFile pagemap;
    private long reads;

    Watched(ProcessSnapshot.Id id, WordFile pagemap) {
      this.id = id;
      this.pagemap = pagemap;
    }

    @Override
    public void sample(long[] addresses, int from, int to, int[] states, boolean clear) {
      Observation observation = latest(id);
      reads++;
      // Arming has no effect here, and no policy reads the states that it returns.
      for (int i = from; i < to && !clear; i++) {
        int state = locators.get().stateAt(id.pid(), pagemap, addresses[i]);
        states[i] =
            state == 0
                ? 0
                : state
                    | observation.flags(middle(addresses[i], PageState.pageBytes(state)), reads);
      }
    }

    @Override
    public void scan(long start, long end, boolean clear, RunSink sink) {
      Observation observation = latest(id);
      long draw = ++reads;
      locators
          .get()
          .locate(
              id.pid(),
              pagemap,
              start,
              end,
              (from, to, state) -> {
                long page = PageState.pageBytes(state);
                long runStart = from;
                int runFlags = observation.flags(middle(from, page), draw);
                for (long at = (from & -page) + page; at < to; at += page) {
                  int flags = observation.flags(middle(at, page), draw);
                  if (flags != runFlags) {
                    sink.accept(runStart, at, state | runFlags);
                    runStart = at;
                    runFlags = flags;
                  }
                }
                sink.accept(runStart, to, state | runFlags);
              });
    }

    @Override
    public void rearm() {}

    @Override
    public void close() {
      pagemap.close();
    }
  }

  /**
   * Waits until a closed tracker's thread has ended, for up to so many milliseconds, or with zero
   * for ever.
   */
  final void awaitEnd(long millis) {
    try {
      thread.join(millis);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
