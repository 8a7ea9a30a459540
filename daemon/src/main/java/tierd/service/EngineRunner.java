package tierd.service;

import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tierd.config.Config;
import tierd.engine.Engine;
import tierd.engine.Learners;
import tierd.engine.ModelStore;
import tierd.host.Ladder;
import tierd.linux.KernelText;
import tierd.linux.MovePages;
import tierd.linux.NumaNodes;
import tierd.linux.OwnMemory;
import tierd.linux.SystemFiles;
import tierd.linux.ThreadMemoryPolicy;
import tierd.live.Ladders;
import tierd.live.LiveHost;
import tierd.live.LiveTracker;
import tierd.status.Status;
import tierd.text.Text;

/** Runs an engine on the live host: the calling thread, a mover, a census and a learner. */
public final class EngineRunner implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(EngineRunner.class);

  /** After this long in one cycle, move or census, the daemon no longer says that it is healthy. */
  static final long STALLED_AFTER = 30 * SECOND;

  private final Thread thread = Thread.currentThread();
  private final LiveTracker tracker;
  private final LiveHost host;
  private final ExecutorService worker = Executors.newSingleThreadExecutor(Threads.named("mover"));
  private final ExecutorService census = Executors.newSingleThreadExecutor(Threads.named("census"));
  private final ExecutorService learning;
  private final Learners learners;
  private final Engine engine;
  private volatile boolean stopping;
  private volatile @Nullable Status lastStatus;
  private volatile long lastCycleAt = System.nanoTime();

  public EngineRunner(Config config, LiveTracker tracker, boolean dryRun) {
    this.tracker = tracker;
    host = new LiveHost(SystemFiles.LIVE, config, tracker);
    learning = Executors.newSingleThreadExecutor(Threads.named("learner"));
    leaveFastMemory(config);
    learning.execute(EngineRunner::checkMovePages);
    long seed = 1;
    learners =
        new Learners(
            host::nanos,
            host::cpuNanos,
            learning,
            new ModelStore(dryRun ? null : config.stateDir()),
            config.learningBudget(),
            seed,
            () -> KernelText.kilobyteField(SystemFiles.LIVE.read("proc/meminfo"), "MemAvailable"));
    engine =
        new Engine(
            host,
            config,
            learners,
            new Engine.Wiring(
                worker,
                () -> LockSupport.unpark(thread),
                EngineRunner::report,
                dryRun,
                seed,
                census));
  }

  /** The threads that this one starts inherit its policy. One that the operator chose stands. */
  void leaveFastMemory(Config config) {
    Ladder ladder = Ladders.configured(NumaNodes.read(SystemFiles.LIVE), config).ladderFrom(0);
    try {
      if (ladder.size() > 1 && !OwnMemory.hasPolicy()) {
        int slowNode = ladder.nodes(ladder.size() - 1).get(0);
        ThreadMemoryPolicy.prefer(slowNode);
        learning.execute(() -> OwnMemory.moveTo(slowNode));
      }
    } catch (IOException e) {
      LOG.warn("tierd's own memory cannot be put on the slowest tier: {}", e.getMessage());
    }
  }

  /** Done at start-up and off the engine's threads, so that the first move need not wait. */
  private static void checkMovePages() {
    if (MovePages.check() != 0) {
      LOG.warn("move_pages is refused here, so nothing can move; see 'tierd doctor'");
    }
  }

  private static void report(RuntimeException fault) {
    LOG.error(
        "internal error, carrying on: {}; run with --verbose for details",
        Text.printable(fault.toString()));
    LOG.debug("cause", fault);
  }

  @Nullable Boolean isPodWatchUp() {
    return host.isPodWatchUp();
  }

  public String trackerName() {
    return tracker.name();
  }

  public Engine engine() {
    return engine;
  }

  /** Runs until {@link #stop}, calling back about once a second unless it has stalled. */
  public void run(Runnable heartbeat) {
    long nextHeartbeat = System.nanoTime();
    while (!stopping) {
      long wait = engine.doWork();
      lastCycleAt = System.nanoTime();
      if (lastCycleAt - nextHeartbeat >= 0 && engine.isReady() && idleNanos() < STALLED_AFTER) {
        nextHeartbeat = lastCycleAt + SECOND;
        heartbeat.run();
      }
      LockSupport.parkNanos(Math.min(wait, SECOND));
    }
  }

  /** Returns a fresh status; the last one if the engine is slow to answer; null while starting. */
  public @Nullable Status status() {
    try {
      if (engine.isReady()) {
        lastStatus = engine.requestStatus().get(3, TimeUnit.SECONDS);
      }
    } catch (ExecutionException | TimeoutException e) {
      LOG.debug("no fresh status", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    return lastStatus;
  }

  /** Returns how long the engine has been in one cycle, or in one move or census if longer. */
  public long idleNanos() {
    return Math.max(
        System.nanoTime() - lastCycleAt,
        Math.max(engine.moverBusyNanos(), engine.censusBusyNanos()));
  }

  public void stop() {
    stopping = true;
    LockSupport.unpark(thread);
  }

  @Override
  public void close() {
    learners.retireAll();
    learning.shutdown();
    worker.shutdown();
    census.shutdown();
    engine.close();
    host.close();
    tracker.close();
    try {
      // A model that is still loading has nothing to save and is not worth a long wait.
      if (!learning.awaitTermination(3, TimeUnit.SECONDS)) {
        LOG.debug("left the learner busy");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
