package tierd.engine;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import tierd.config.Config;
import tierd.config.GroupConfig;
import tierd.host.Census;
import tierd.host.Host;
import tierd.host.MoveOutcome;
import tierd.host.ProcessSnapshot;
import tierd.host.TokenBucket;
import tierd.status.Status;

/**
 * Discover, track, decide, admit, move, report. One thread calls {@link #doWork} and owns all
 * state. Censuses and moves run in order on a single worker, so a census never predates a move that
 * is already booked; their results come back through the inbox.
 */
public final class Engine implements AutoCloseable {
  private static final long CENSUS_INTERVAL = 2 * SECOND;
  private static final long PAUSE_AFTER_FAULT = 10 * SECOND;

  /** How many times the budget's savings a policy that paces itself may borrow. */
  private static final int OVERDRAFT = 2;

  /** On a busy engine some window is always closing, and moves must not wait for ever. */
  private static final long LONGEST_ADMISSION_DELAY = 50 * MILLISECOND;

  private final Host host;
  private final Learners learners;
  private final Wiring wiring;
  private final Queue<Runnable> inbox = new ConcurrentLinkedQueue<>();
  private final List<Group> groups = new ArrayList<>();
  private final NodeRooms rooms;
  private final Admission admission;
  private final TokenBucket budget;
  private final TugOfWar tugOfWar = new TugOfWar();
  private final long startedAt;
  private Config config;
  private long censusDueAt;
  private long admittedAt;
  private boolean censusRunning;
  private boolean moveRunning;
  private long trackingNanos;
  private long backgroundNanos;
  private long throttledNanos;
  private volatile boolean ready;

  /**
   * What surrounds the engine.
   *
   * @param worker runs tasks one at a time, in order
   * @param wake cuts the engine thread's sleep short; called from any thread
   * @param faults hears of bugs, which the engine survives
   */
  public record Wiring(
      Executor worker,
      Runnable wake,
      Consumer<RuntimeException> faults,
      boolean dryRun,
      long seed) {}

  public Engine(Host host, Config config, Learners learners, Wiring wiring) {
    this.host = host;
    this.config = config;
    this.learners = learners;
    this.wiring = wiring;
    startedAt = host.nanos();
    censusDueAt = startedAt;
    rooms = new NodeRooms(host);
    admission = new Admission(rooms, config.migrationRate(), startedAt);
    budget = TokenBucket.ofCpu(config.cpuBudget(), startedAt);
  }

  /** Returns whether the first census is in. Safe from any thread. */
  public boolean isReady() {
    return ready;
  }

  /** Asks the engine thread for its status. Safe from any thread. */
  public Future<Status> requestStatus() {
    FutureTask<Status> request = new FutureTask<>(this::status);
    post(request);
    return request;
  }

  /** Applies a new config. Safe from any thread. */
  public void reconfigure(Config next) {
    post(
        () -> {
          config = next;
          admission.setRate(next.migrationRate());
          budget.resizeTo(TokenBucket.ofCpu(next.cpuBudget(), 0));
          groups.forEach(group -> group.plan().clear());
          censusDueAt = host.nanos();
        });
  }

  private void post(Runnable message) {
    inbox.add(message);
    wiring.wake().run();
  }

  /** Does what is due, and returns how many nanoseconds may pass before the next call. */
  public long doWork() {
    for (Runnable message = inbox.poll(); message != null; message = inbox.poll()) {
      message.run();
    }
    if (!censusRunning && host.nanos() >= censusDueAt) {
      startCensus();
    }
    long wait =
        Math.min(
            stepMostOverdueGroup(), censusRunning ? CENSUS_INTERVAL : censusDueAt - host.nanos());
    // Admission walks page tables, which must not stretch a short observation window.
    if (!moveRunning
        && (!isAnyWindowClosing() || host.nanos() - admittedAt >= LONGEST_ADMISSION_DELAY)) {
      admittedAt = host.nanos();
      wait = Math.min(wait, startMove());
    }
    return inbox.isEmpty() ? Math.max(0, wait) : 0;
  }

  private boolean isAnyWindowClosing() {
    for (int i = 0; i < groups.size(); i++) {
      if (groups.get(i).hasMemory()
          && groups.get(i).isObserving()
          && groups.get(i).dueAt <= host.nanos()) {
        return true;
      }
    }
    return false;
  }

  private long stepMostOverdueGroup() {
    long now = host.nanos();
    long debtNanos = budget.nanosUntil(0, now);
    long overdraftNanos = budget.nanosUntil(-OVERDRAFT * budget.capacity(), now);
    Group next = null;
    long nextAt = Long.MAX_VALUE;
    for (int i = 0; i < groups.size(); i++) {
      Group group = groups.get(i);
      long delay = group.isObserving() ? 0 : group.pacesItself() ? overdraftNanos : debtNanos;
      long at = delay == 0 ? group.dueAt : Math.max(group.dueAt, now + delay);
      if (group.hasMemory() && at < nextAt) {
        next = group;
        nextAt = at;
      }
    }
    if (next == null || nextAt > now) {
      return next == null ? Long.MAX_VALUE : nextAt - now;
    }
    next.overBudget = debtNanos > 0;
    long cpuBefore = host.cpuNanos();
    try {
      next.dueAt = now + next.policy().step(now);
    } catch (RuntimeException fault) {
      next.forgetPolicy();
      next.dueAt = now + PAUSE_AFTER_FAULT;
      wiring.faults().accept(fault);
    }
    charge(host.cpuNanos() - cpuBefore, now);
    return 0;
  }

  private void charge(long cpuNanos, long now) {
    long debtBefore = budget.nanosUntil(0, now);
    trackingNanos += cpuNanos;
    budget.spend((double) cpuNanos, now);
    throttledNanos += budget.nanosUntil(0, now) - debtBefore;
  }

  /** Runs a task on the worker, and then {@code always} and the task's result on this thread. */
  private void offload(Supplier<Runnable> task, Runnable always) {
    wiring
        .worker()
        .execute(
            () -> {
              Runnable result;
              try {
                result = task.get();
              } catch (RuntimeException fault) {
                result = () -> wiring.faults().accept(fault);
              }
              inbox.add(always);
              post(result);
            });
  }

  private void startCensus() {
    censusRunning = true;
    censusDueAt = host.nanos() + CENSUS_INTERVAL;
    Config asked = config;
    offload(
        () -> {
          long cpuBefore = host.cpuNanos();
          Census census = host.census(asked.groups().stream().map(GroupConfig::selector).toList());
          long cpuNanos = host.cpuNanos() - cpuBefore;
          return () -> follow(census, asked, cpuNanos);
        },
        () -> censusRunning = false);
  }

  private void follow(Census census, Config asked, long censusCpuNanos) {
    long now = host.nanos();
    long cpuBefore = host.cpuNanos();
    rooms.follow(census.topology());
    Map<String, GroupConfig> configs =
        asked.groups().stream().collect(Collectors.toMap(GroupConfig::name, group -> group));
    Map<String, Group> previous =
        groups.stream().collect(Collectors.toMap(Group::groupName, group -> group));
    groups.clear();
    for (Census.Members members : census.groups()) {
      GroupConfig groupConfig = requireNonNull(configs.get(members.selector()));
      Group group = previous.remove(members.name());
      if (group == null) {
        group =
            new Group(members.name(), groupConfig, host.tracker(), rooms, learners, wiring.seed());
      }
      group.reconfigure(groupConfig);
      group.follow(members, census.topology());
      groups.add(group);
    }
    previous.values().forEach(gone -> gone.dropProcessesOutside(Set.of()));
    FastShares.allot(groups);
    tugOfWar.observe(census.kernelMigratedBytes(), now);
    ready = true;

    long background = host.tracker().backgroundCpuNanos();
    long upkeep = censusCpuNanos + background - backgroundNanos + host.cpuNanos() - cpuBefore;
    backgroundNanos = background;
    // Upkeep paces itself. Charging all of it could leave the policies nothing, for ever.
    long charged = Math.min(upkeep, (long) (config.cpuBudget() * CENSUS_INTERVAL / 2));
    charge(charged, now);
    trackingNanos += upkeep - charged;
  }

  public Status status() {
    long now = host.nanos();
    return new Status(
        host.tracker().name(),
        wiring.dryRun(),
        (double) (now - startedAt) / SECOND,
        (double) trackingNanos / SECOND,
        (double) throttledNanos / SECOND,
        rooms.status(),
        learners.status(),
        groups.stream().map(Group::status).toList(),
        tugOfWar.isPaused(now));
  }

  private long startMove() {
    Batch batch = admission.next(groups, tugOfWar.isPaused(host.nanos()), host.nanos());
    if (batch == null) {
      return admission.retryNanos();
    }
    long[] addresses = batch.addresses();
    if (wiring.dryRun()) {
      batch.settle(
          Collections.nCopies(addresses.length, MoveOutcome.DRY_RUN).toArray(MoveOutcome[]::new),
          host.nanos());
      return 0;
    }
    moveRunning = true;
    ProcessSnapshot.Id process = batch.process.snapshot().id();
    boolean shared = batch.group.config().moveShared();
    offload(
        () -> {
          MoveOutcome[] outcomes = host.move(process, addresses, batch.node, shared);
          return () -> settle(batch, outcomes);
        },
        () -> moveRunning = false);
    return Long.MAX_VALUE;
  }

  private void settle(Batch batch, MoveOutcome[] outcomes) {
    long moved = batch.settle(outcomes, host.nanos());
    if (batch.group.tiers.tierOfNode(batch.node) > 0) {
      tugOfWar.demoted(moved);
    }
    rooms.refresh();
  }

  @Override
  public void close() {
    groups.forEach(group -> group.dropProcessesOutside(Set.of()));
  }
}
