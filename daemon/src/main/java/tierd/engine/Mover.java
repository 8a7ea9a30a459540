package tierd.engine;

import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongFunction;
import java.util.function.Predicate;
import java.util.function.Supplier;
import tierd.arbiter.Arbiter;
import tierd.host.Host;
import tierd.host.MoveOutcome;
import tierd.schedule.Scheduler;

/**
 * Hands what {@link Admission} admits to the mover's thread, one batch at a time, and books the
 * results. It belongs to the engine's thread.
 */
final class Mover {
  private static final long NEVER = Long.MAX_VALUE;

  /** Runs a task on the mover's thread, and then {@code always} and its result on the engine's. */
  interface Worker {
    void run(Supplier<Runnable> task, Runnable always);
  }

  final NumaBalancingGuard balancingGuard = new NumaBalancingGuard();

  private final Host host;
  private final Arbiter arbiter;
  private final Scheduler<Group> scheduler;
  private final Worker worker;
  private final boolean dryRun;
  private final Admission admission;
  private final SwapTraffic swapTraffic;
  private CompletableFuture<Boolean> idle = CompletableFuture.completedFuture(true);
  private long dueAt = NEVER;
  private boolean running;
  private boolean swapsFirst;
  private volatile long startedAt = NEVER;

  Mover(
      Host host,
      Arbiter arbiter,
      Scheduler<Group> scheduler,
      Worker worker,
      long rate,
      boolean dryRun) {
    this.host = host;
    this.arbiter = arbiter;
    this.scheduler = scheduler;
    this.worker = worker;
    this.dryRun = dryRun;
    admission = new Admission(rate, host.nanos(), scheduler::reconsider);
    swapTraffic = new SwapTraffic(host, rate);
  }

  void setRate(long rate) {
    admission.setRate(rate);
    swapTraffic.setRate(rate);
  }

  /** Returns how long the present call has lasted, or zero. Safe from any thread. */
  long busyNanos() {
    long since = startedAt;
    return since == NEVER ? 0 : host.nanos() - since;
  }

  /** Returns when {@link #admit} next has something to do, or {@code Long.MAX_VALUE}. */
  long dueAt() {
    return running ? NEVER : dueAt;
  }

  /** Notes a group that may have moves to make. */
  void offer(Group group) {
    boolean swaps = swapTraffic.offer(group);
    if (admission.offer(group) || swaps) {
      dueAt = Math.min(dueAt, host.nanos());
    }
  }

  void order(Relocation order) {
    admission.order(order);
    dueAt = Math.min(dueAt, host.nanos());
  }

  /** See {@link SwapTraffic#recall}. */
  CompletableFuture<Boolean> recall(Group group) {
    dueAt = Math.min(dueAt, host.nanos());
    return swapTraffic.recall(group);
  }

  void interruptRecalls(Predicate<Group> which) {
    swapTraffic.interrupt(which);
  }

  void interrupt(Predicate<Relocation> which) {
    admission.interrupt(which);
  }

  boolean isRelocating(Group group) {
    return admission.isRelocating(group);
  }

  /** Completes when the call that is under way, if any, has ended. */
  CompletableFuture<Boolean> whenIdle() {
    return idle;
  }

  void admit(long now) {
    ReshapeBatch reshapes = admission.nextReshapes();
    if (reshapes != null) {
      onMover(
          start -> {
            host.reshape(reshapes.process, reshapes.addresses, reshapes.splits);
            return () -> {};
          });
      return;
    }
    swapsFirst = !swapsFirst;
    Supplier<Runnable> swapping = swapsFirst ? swapTraffic.next(now) : null;
    if (swapping != null) {
      onMover(start -> swapping.get());
      return;
    }
    arbiter.forgetOldRooms(now);
    Batch batch = admission.next(balancingGuard.isPaused(now), now);
    if (batch == null) {
      long wait = Math.min(admission.retryNanos(), swapTraffic.nanosUntilDue(now));
      dueAt = wait == NEVER ? NEVER : now + wait;
      return;
    }
    dueAt = now;
    long[] addresses = batch.addresses();
    if (dryRun) {
      batch.settle(
          Collections.nCopies(addresses.length, MoveOutcome.DRY_RUN).toArray(MoveOutcome[]::new),
          now);
      return;
    }
    List<MemoryObject.View> views = batch.object.views;
    boolean shared = batch.group.config().moveShared() || batch.object.ownSegment || batch.ordered;
    onMover(
        start -> {
          long cpuBefore = host.cpuNanos();
          MoveOutcome[] outcomes = MemoryObject.move(host, views, addresses, batch.node, shared);
          long cpuNanos = host.cpuNanos() - cpuBefore;
          long midway = (start + host.nanos()) / 2;
          return () -> settle(batch, outcomes, cpuNanos, midway);
        });
  }

  /** The task is told when it started. */
  private void onMover(LongFunction<Runnable> task) {
    running = true;
    idle = new CompletableFuture<>();
    worker.run(
        () -> {
          long start = host.nanos();
          startedAt = start;
          try {
            return task.apply(start);
          } finally {
            startedAt = NEVER;
          }
        },
        () -> {
          running = false;
          idle.complete(true);
          dueAt = host.nanos();
        });
  }

  private void settle(Batch batch, MoveOutcome[] outcomes, long cpuNanos, long at) {
    long moved = batch.settle(outcomes, at);
    batch.group.ledger.copied(moved, batch.isHuge(), cpuNanos);
    if (batch.group.account.tierOfNode(batch.node) > 0) {
      balancingGuard.demoted(moved);
    }
    arbiter.forgetRooms();
    scheduler.reconsider(batch.group);
  }
}
