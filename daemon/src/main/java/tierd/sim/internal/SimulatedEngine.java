package tierd.sim.internal;

import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import tierd.config.Config;
import tierd.engine.Engine;
import tierd.engine.Learners;
import tierd.engine.ModelStore;
import tierd.host.Host;
import tierd.learn.TensorFlowFiles;
import tierd.status.Status;
import tierd.text.BadInputException;

/** The shipped engine in virtual time, with all of its work on the caller's thread. */
public final class SimulatedEngine implements AutoCloseable {
  private final Host host;
  private final LongConsumer advanceTo;
  private final Learners learners;
  private final Engine engine;
  private final Queue<Runnable> moves = new ArrayDeque<>();
  private LongSupplier moverFreeAt = () -> 0;
  private boolean isPaced;
  private boolean ownsLearners;

  public SimulatedEngine(
      Host host, LongConsumer advanceTo, Config config, long seed, @Nullable Path stateDir) {
    this(
        host,
        advanceTo,
        config,
        new Learners(host::nanos, () -> 0, Runnable::run, new ModelStore(stateDir), 1, seed),
        seed);
    ownsLearners = true;
  }

  /** The learners outlive it. */
  public SimulatedEngine(
      Host host, LongConsumer advanceTo, Config config, Learners learners, long seed) {
    this.host = host;
    this.advanceTo = advanceTo;
    this.learners = learners;
    engine =
        new Engine(
            host,
            config,
            learners,
            new Engine.Wiring(
                moves::add,
                () -> {},
                fault -> {
                  throw fault;
                },
                false,
                seed,
                Runnable::run));
  }

  /** Has its own CPU time pass on the clock, and each batch wait until the last has been copied. */
  public void paceMovesBy(LongSupplier freeAt) {
    moverFreeAt = freeAt;
    isPaced = true;
  }

  public void runUntil(long nanos) {
    while (host.nanos() < nanos) {
      if (!moves.isEmpty() && moverFreeAt.getAsLong() <= host.nanos()) {
        moves.remove().run();
      }
      long cpuBefore = host.cpuNanos();
      long wait = engine.doWork();
      wait =
          moves.isEmpty()
              ? wait
              : Math.min(wait, Math.max(0, moverFreeAt.getAsLong() - host.nanos()));
      long busy = isPaced ? host.cpuNanos() - cpuBefore : 0;
      advanceTo.accept(Math.min(nanos, host.nanos() + Math.max(wait, busy)));
    }
    requireModels(learners.status());
  }

  /** A result without the model must not pass for one with it. */
  public static void requireModels(List<Status.LearnerStatus> learners) {
    for (Status.LearnerStatus learner : learners) {
      // IDT's shipped weights decide in plain Java, and only its further learning is lost.
      boolean runsAnyway =
          learner.model().equals("idt") && learner.problem().equals(TensorFlowFiles.MISSING);
      if (!learner.problem().isEmpty() && !runsAnyway) {
        throw new BadInputException("the model cannot run: " + learner.problem());
      }
    }
  }

  public Status status() {
    return engine.status();
  }

  @Override
  public void close() {
    if (ownsLearners) {
      learners.retireAll();
    }
    engine.close();
  }
}
