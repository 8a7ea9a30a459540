package tierd.engine;

import static tierd.host.Units.KIB;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayDeque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import tierd.host.Host;
import tierd.host.MoveOutcome;
import tierd.host.ProcessSnapshot;
import tierd.host.TokenBucket;
import tierd.host.internal.Swap;
import tierd.policy.Move;

/**
 * Decides what goes to or comes from swap next, within a migration rate of its own. Groups and the
 * operator's restores take turns.
 */
final class SwapTraffic {
  /** A call that finds nothing to move still reads a process's maps. */
  private static final long LEAST_CHARGE = 256 * KIB;

  /** A restore of one group: each process in turn, from its first address to its last. */
  private static final class Recall {
    final Group group;
    final Queue<ProcessSnapshot.Id> processes;
    final CompletableFuture<Boolean> finished = new CompletableFuture<>();
    long reached;

    Recall(Group group) {
      this.group = group;
      processes = new ArrayDeque<>(group.processIds());
    }
  }

  private final Host host;
  private final TokenBucket rate;
  private final Set<Group> waiting = new LinkedHashSet<>();
  private final Queue<Recall> recalls = new ArrayDeque<>();
  private long batchBytes;
  private boolean recallsFirst;

  SwapTraffic(Host host, long bytesPerSecond) {
    this.host = host;
    rate = Admission.bucket(bytesPerSecond, host.nanos());
    setRate(bytesPerSecond);
  }

  void setRate(long bytesPerSecond) {
    rate.resizeTo(Admission.bucket(bytesPerSecond, 0));
    batchBytes = Admission.batchBytes(bytesPerSecond);
  }

  /** Notes a group that may have proposals, and returns whether it has. */
  boolean offer(Group group) {
    boolean any = !group.swap.proposals().isEmpty();
    if (any) {
      waiting.add(group);
    }
    return any;
  }

  /**
   * Brings all of a group's swapped memory back, as far as there is room. False if it was
   * interrupted.
   */
  CompletableFuture<Boolean> recall(Group group) {
    Recall recall = new Recall(group);
    recalls.add(recall);
    return recall.finished;
  }

  void interrupt(Predicate<Group> which) {
    recalls.stream()
        .filter(recall -> which.test(recall.group))
        .forEach(recall -> recall.finished.complete(false));
  }

  /** Returns how long until {@link #next} has something to do, or {@code Long.MAX_VALUE}. */
  long nanosUntilDue(long now) {
    waiting.stream()
        .filter(group -> !group.swap.isOpen())
        .forEach(group -> group.swap.proposals().clear());
    waiting.removeIf(group -> group.swap.proposals().isEmpty());
    recalls.stream()
        .filter(recall -> recall.processes.isEmpty())
        .forEach(recall -> recall.finished.complete(true));
    recalls.removeIf(recall -> recall.finished.isDone());
    long rested =
        recalls.isEmpty()
            ? waiting.stream()
                .mapToLong(group -> Math.max(0, group.guestRestsUntil - now))
                .min()
                .orElse(Long.MAX_VALUE)
            : 0;
    return Math.max(rested, rate.nanosUntil((double) batchBytes, now));
  }

  /** Returns a task for the mover's thread, which returns one for the engine's; or null. */
  @Nullable Supplier<Runnable> next(long now) {
    if (nanosUntilDue(now) > 0) {
      return null;
    }
    Group group =
        waiting.stream()
            .filter(candidate -> candidate.guestRestsUntil <= now)
            .findFirst()
            .orElse(null);
    recallsFirst = !recallsFirst;
    if (group == null || (recallsFirst && !recalls.isEmpty())) {
      recalls.add(recalls.element());
      return step(recalls.remove());
    }
    waiting.remove(group);
    waiting.add(group);
    return group.swap.proposals().element().reason() == Move.Reason.SWAP_IN
        ? fetchProposed(group)
        : send(group, now);
  }

  private @Nullable Supplier<Runnable> send(Group group, long now) {
    SwapBatch batch = SwapBatch.take(group, batchBytes);
    if (batch == null) {
      return null;
    }
    rate.spend((double) Math.max(LEAST_CHARGE, batch.bytes()), now);
    if (batch.object.runsGuest) {
      group.guestRestsUntil =
          now + batch.bytes() / PAGE * SECOND / Admission.GUEST_PAGES_PER_SECOND;
    }
    ProcessSnapshot.Id process = batch.object.views.get(0).process();
    List<Swap.Range> ranges = batch.ranges();
    return () -> {
      host.swap().send(process, ranges);
      return () -> batch.settle(host.nanos());
    };
  }

  private @Nullable Supplier<Runnable> fetchProposed(Group group) {
    Move move = group.swap.proposals().remove();
    MemoryObject object = group.object(move.space());
    return object == null || !object.isOwnMemory()
        ? null
        : fetch(
            group,
            object.views.get(0).process(),
            new Swap.Range(move.start(), move.end()),
            move.end() - move.start(),
            resumeAt -> {});
  }

  private Supplier<Runnable> step(Recall recall) {
    return fetch(
        recall.group,
        recall.processes.element(),
        new Swap.Range(recall.reached, Long.MAX_VALUE),
        batchBytes,
        resumeAt -> {
          recall.reached = resumeAt == Long.MAX_VALUE ? 0 : resumeAt;
          if (resumeAt == Long.MAX_VALUE) {
            recall.processes.remove();
          }
        });
  }

  private Supplier<Runnable> fetch(
      Group group,
      ProcessSnapshot.Id process,
      Swap.Range range,
      long mostBytes,
      LongConsumer goOn) {
    int node = group.account.count() == 0 ? 0 : group.account.ladder().nodes(0).get(0);
    return () -> {
      Swap.Fetched fetched = host.swap().fetch(process, range, mostBytes, node);
      return () -> {
        rate.spend((double) Math.max(LEAST_CHARGE, fetched.bytes()), host.nanos());
        group.ledger.tried(Move.Reason.SWAP_IN, MoveOutcome.MOVED, fetched.bytes());
        group.swap.fetched(fetched.bytes());
        goOn.accept(fetched.resumeAt());
      };
    };
  }
}
