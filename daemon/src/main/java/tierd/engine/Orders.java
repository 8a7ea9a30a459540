package tierd.engine;

import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tierd.arbiter.Arbiter;
import tierd.engine.internal.Controls;
import tierd.engine.internal.Holds;

/** Carries out the operator's {@link Controls} on the engine's thread. */
final class Orders implements Controls {
  /** New memory can be born on a drained node. It is moved off at most this often. */
  private static final long DRAIN_INTERVAL = 10 * SECOND;

  /**
   * What would not leave is tried again after so many intervals, since there may be room by then.
   */
  private static final int SWEEPS_PER_RETRY = 6;

  private record Leftover(Group group, int node) {}

  private final Executor engineThread;
  private final Supplier<Collection<Group>> groups;
  private final Arbiter arbiter;
  private final Mover mover;
  private final Consumer<Group> policyForgotten;
  private final Map<Leftover, Long> bytesLeft = new HashMap<>();
  private Holds holds = Holds.NONE;
  private long drainedAt;
  private int sweeps;

  Orders(
      Executor engineThread,
      Supplier<Collection<Group>> groups,
      Arbiter arbiter,
      Mover mover,
      Consumer<Group> policyForgotten) {
    this.engineThread = engineThread;
    this.groups = groups;
    this.arbiter = arbiter;
    this.mover = mover;
    this.policyForgotten = policyForgotten;
  }

  private static boolean covers(String name, Group group) {
    return Holds.covers(name, group.groupName(), group.config().name());
  }

  private Stream<Group> named(String name) {
    return groups.get().stream().filter(group -> covers(name, group));
  }

  private <T> Future<T> onEngine(Supplier<CompletableFuture<T>> work) {
    return CompletableFuture.completedFuture(true)
        .thenComposeAsync(begun -> work.get(), engineThread);
  }

  @Override
  public Future<Boolean> hold(Holds next, @Nullable String interrupted) {
    return onEngine(
        () -> {
          holds = next;
          arbiter.close(next.drainedNodes());
          mover.interrupt(
              order ->
                  (interrupted != null
                          && covers(interrupted, order.group)
                          && (!order.isDrain() || isPaused(order.group)))
                      || (order.isDrain()
                          && next.drainedNodes().stream().noneMatch(order::drains)));
          mover.interruptRecalls(group -> interrupted != null && covers(interrupted, group));
          groups.get().forEach(this::apply);
          return mover.whenIdle();
        });
  }

  private boolean isPaused(Group group) {
    return holds.isPaused(group.groupName(), group.config().name());
  }

  void apply(Group group) {
    boolean resumes = group.account.isPaused() && !isPaused(group);
    group.account.setPaused(isPaused(group));
    if (resumes) {
      // Its memory may no longer be where its policy left it.
      group.forgetPolicy();
      policyForgotten.accept(group);
    }
  }

  @Override
  public Future<Boolean> restore(String name) {
    return onEngine(
        () -> {
          CompletableFuture<Boolean> all = allOf(named(name).map(Relocation::home).toList());
          for (Group group : named(name).toList()) {
            all = all.thenCombine(mover.recall(group), Boolean::logicalAnd);
          }
          return all;
        });
  }

  @Override
  public Future<Boolean> drain(int node) {
    return onEngine(
        () ->
            allOf(
                named("")
                    .filter(group -> group.account.bytesOn(node) > 0)
                    .map(group -> Relocation.off(group, node))
                    .toList()));
  }

  private CompletableFuture<Boolean> allOf(List<Relocation> orders) {
    CompletableFuture<Boolean> all = CompletableFuture.completedFuture(true);
    for (Relocation order : orders) {
      mover.order(order);
      all = all.thenCombine(order.finished, Boolean::logicalAnd);
    }
    return all;
  }

  /** Moves off the drained nodes what has come there since the last try. */
  void keepDrained(long now) {
    if (now < drainedAt + DRAIN_INTERVAL) {
      return;
    }
    drainedAt = now;
    Map<Leftover, Long> before =
        new HashMap<>(++sweeps % SWEEPS_PER_RETRY == 0 ? Map.of() : bytesLeft);
    bytesLeft.clear();
    for (int node : holds.drainedNodes()) {
      for (Group group : groups.get()) {
        Leftover key = new Leftover(group, node);
        long bytes = group.account.bytesOn(node);
        long tried = before.getOrDefault(key, 0L);
        if (bytes > tried && !isPaused(group) && !mover.isRelocating(group)) {
          mover.order(Relocation.off(group, node));
          tried = bytes;
        }
        bytesLeft.put(key, Math.min(tried, bytes));
      }
    }
  }

  @Override
  public Future<String> explain(String name) {
    return CompletableFuture.supplyAsync(
        () ->
            named(name)
                .map(group -> new Explanation(group).text())
                .collect(Collectors.joining("\n")),
        engineThread);
  }

  @Override
  public Future<Long> bytesOn(int node) {
    return CompletableFuture.supplyAsync(
        () -> named("").mapToLong(group -> group.account.bytesOn(node)).sum(), engineThread);
  }

  List<String> notes() {
    List<String> notes = new ArrayList<>();
    if (holds.paused()) {
      notes.add("tierd is paused; 'tierd resume' lets it move memory again");
    }
    for (int node : holds.drainedNodes()) {
      notes.add(
          "node " + node + " is drained; 'tierd resume --node " + node + "' puts it back in use");
    }
    return notes;
  }
}
