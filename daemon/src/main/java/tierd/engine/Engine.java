package tierd.engine;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.SECOND;

import java.util.HashMap;
import java.util.LinkedHashMap;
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
import java.util.stream.Stream;
import tierd.arbiter.Account;
import tierd.arbiter.Arbiter;
import tierd.config.Config;
import tierd.config.GroupConfig;
import tierd.engine.internal.Controls;
import tierd.host.Census;
import tierd.host.Host;
import tierd.host.Ladder;
import tierd.host.internal.Swap;
import tierd.policy.Learning;
import tierd.policy.Reading;
import tierd.schedule.Scheduler;
import tierd.status.Status;

/**
 * Discover, track, estimate, allot, admit, move, report. One thread calls {@link #doWork} and owns
 * all state. The census and the mover each run on an executor of their own, so that neither waits
 * for the other, and their results come back through the inbox.
 */
public final class Engine implements AutoCloseable {
  private static final long CENSUS_INTERVAL = 2 * SECOND;
  private static final long UNFINISHED_CENSUS_INTERVAL = 50 * MILLISECOND;

  private final Host host;
  private final Learners learners;
  private final Wiring wiring;
  private final Queue<Runnable> inbox = new ConcurrentLinkedQueue<>();
  private final Arbiter arbiter;
  private final Scheduler<Group> scheduler;
  private final Mover mover;
  private final Orders orders;
  private final HostEvidence evidence;
  private final Group.Surroundings surroundings = new Surroundings();
  private final long startedAt;
  private Map<String, Group> groups = Map.of();
  private Config config;
  private long censusDueAt;
  private volatile boolean censusRunning;
  private volatile long censusStartedAt;
  private int tiers;
  private long managedBytes;
  private long backgroundNanos;
  private volatile boolean ready;

  /**
   * What surrounds the engine. Each executor runs its tasks one at a time.
   *
   * @param worker moves pages
   * @param wake cuts the engine thread's sleep short; called from any thread
   * @param faults hears of bugs, which the engine survives
   * @param censusWorker takes the census
   */
  public record Wiring(
      Executor worker,
      Runnable wake,
      Consumer<RuntimeException> faults,
      boolean dryRun,
      long seed,
      Executor censusWorker) {
    public Wiring(
        Executor worker,
        Runnable wake,
        Consumer<RuntimeException> faults,
        boolean dryRun,
        long seed) {
      this(worker, wake, faults, dryRun, seed, worker);
    }
  }

  public Engine(Host host, Config config, Learners learners, Wiring wiring) {
    this.host = host;
    this.config = config;
    this.learners = learners;
    this.wiring = wiring;
    startedAt = host.nanos();
    censusDueAt = startedAt;
    arbiter = new Arbiter(host);
    evidence = new HostEvidence(host);
    scheduler =
        new Scheduler<>(
            host,
            config.cpuBudget(),
            (group, fault) -> {
              group.forgetPolicy();
              wiring.faults().accept(fault);
            });
    Mover.Worker worker = (task, always) -> offload(wiring.worker(), task, always);
    mover = new Mover(host, arbiter, scheduler, worker, config.migrationRate(), wiring.dryRun());
    orders = new Orders(this::post, () -> groups.values(), arbiter, mover, scheduler::remove);
  }

  /** It is for tierd's own daemon. Safe from any thread. */
  public Controls controls() {
    return orders;
  }

  /** Returns how long the census has been in its present round, or zero. Safe from any thread. */
  public long censusBusyNanos() {
    return censusRunning ? host.nanos() - censusStartedAt : 0;
  }

  /** Returns how long the mover has been in its present call, or zero. Safe from any thread. */
  public long moverBusyNanos() {
    return mover.busyNanos();
  }

  /** Returns whether the census has begun to come in. Safe from any thread. */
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
          mover.setRate(next.migrationRate());
          scheduler.setBudget(next.cpuBudget());
          groups.values().forEach(group -> group.plan().clear());
          censusDueAt = host.nanos();
        });
  }

  private void post(Runnable message) {
    inbox.add(message);
    wiring.wake().run();
  }

  /** Does what is due, and returns how many nanoseconds may pass before the next call. */
  public long doWork() {
    if (!inbox.isEmpty()) {
      for (Runnable message = inbox.poll(); message != null; message = inbox.poll()) {
        message.run();
      }
      scheduler.chargeUpkeep(0);
    }
    long now = host.nanos();
    if (!censusRunning && now >= censusDueAt) {
      startCensus(now);
    }
    // Admission walks page tables, so it takes its turn behind a window that was due before it.
    if (mover.dueAt() <= Math.min(now, scheduler.nextWindowAt())) {
      mover.admit(now);
      scheduler.chargeUpkeep(0);
      return 0;
    }
    Group stepped = scheduler.step();
    if (stepped != null) {
      mover.offer(stepped);
      return 0;
    }
    long nextAt =
        Math.min(
            Math.min(scheduler.nextAt(), mover.dueAt()),
            censusRunning ? now + CENSUS_INTERVAL : censusDueAt);
    return inbox.isEmpty() ? Math.max(0, nextAt - host.nanos()) : 0;
  }

  /** Runs a task elsewhere, and then {@code always} and the task's result on this thread. */
  private void offload(Executor executor, Supplier<Runnable> task, Runnable always) {
    Runnable job =
        () -> {
          Runnable result;
          try {
            result = task.get();
          } catch (RuntimeException fault) {
            result = () -> wiring.faults().accept(fault);
          }
          Runnable outcome = result;
          post(
              () -> {
                always.run();
                outcome.run();
              });
        };
    scheduler.uncharged(() -> executor.execute(job));
  }

  private void startCensus(long now) {
    censusStartedAt = now;
    censusRunning = true;
    censusDueAt = now + CENSUS_INTERVAL;
    Config asked = config;
    Census.Allowance allowance = scheduler.censusAllowance();
    groups.values().forEach(group -> group.swap.expectReading());
    offload(
        wiring.censusWorker(),
        () -> {
          long cpuBefore = host.cpuNanos();
          Census census =
              host.census(asked.groups().stream().map(GroupConfig::selector).toList(), allowance);
          Set<String> swapping =
              asked.groups().stream()
                  .filter(GroupConfig::swap)
                  .map(GroupConfig::name)
                  .collect(Collectors.toSet());
          Map<String, Swap.Use> uses =
              host.swap()
                  .read(
                      census.groups().stream()
                          .filter(members -> swapping.contains(members.selector()))
                          .toList());
          long cpuNanos = host.cpuNanos() - cpuBefore;
          return () -> {
            scheduler.chargeCensus(cpuNanos);
            boolean goesOn = census.unfinished() && allowance.burstNanos() > 0;
            follow(census, asked, now, goesOn);
            groups.forEach((name, group) -> group.swap.follow(uses.get(name)));
            if (goesOn) {
              censusDueAt = Math.min(censusDueAt, host.nanos() + UNFINISHED_CENSUS_INTERVAL);
            }
          };
        },
        () -> censusRunning = false);
  }

  private void follow(Census census, Config asked, long censusAt, boolean goesOn) {
    Map<String, GroupConfig> configs =
        asked.groups().stream().collect(Collectors.toMap(GroupConfig::name, group -> group));
    Map<String, Group> previous = new HashMap<>(groups);
    groups = new LinkedHashMap<>();
    for (Census.Members members : census.groups()) {
      GroupConfig groupConfig = requireNonNull(configs.get(members.selector()));
      Group group = previous.remove(members.name());
      if (group == null) {
        Account account = arbiter.open(groupConfig);
        group = new Group(members.name(), groupConfig, account, surroundings, wiring.seed());
      }
      groups.put(members.name(), group);
      boolean afresh = group.reconfigure(groupConfig);
      orders.apply(group);
      afresh |= group.follow(members, census.topology().ladderFrom(members.homeNodes()), censusAt);
      if (afresh || !group.hasMemory()) {
        scheduler.remove(group);
      }
    }
    previous.values().forEach(this::retire);
    managedBytes = groups.values().stream().mapToLong(group -> group.account.residentBytes()).sum();
    arbiter.follow(
        census.topology(),
        groups.values().stream().map(group -> group.account).toList(),
        host.nanos());
    groups.values().stream().filter(group -> group.isReady(goesOn)).forEach(this::schedule);
    tellOfGrants();
    orders.keepDrained(host.nanos());
    tiers = census.topology().ladders().values().stream().mapToInt(Ladder::size).max().orElse(0);
    mover.balancingGuard.observe(census.kernelMigratedBytes(), host.nanos());
    ready = true;

    long background = host.tracker().backgroundCpuNanos();
    scheduler.chargeUpkeep(background - backgroundNanos + evidence.shareSamples(groups.values()));
    backgroundNanos = background;
  }

  private void schedule(Group group) {
    scheduler.add(group, group::policy);
    if (!group.gauge.isKeptByPolicy()) {
      scheduler.addGauge(group, group.gauge.gauge);
    }
  }

  private void retire(Group group) {
    scheduler.remove(group);
    group.close();
  }

  private void tellOfGrants() {
    groups.values().stream()
        .filter(group -> group.account.owedBytes() + group.account.idleWantedBytes() > 0)
        .forEach(scheduler::reconsider);
  }

  public Status status() {
    long now = host.nanos();
    return new Status(
        host.tracker().name(),
        wiring.dryRun(),
        (double) (now - startedAt) / SECOND,
        scheduler.spentSeconds(),
        scheduler.throttledSeconds(),
        arbiter.status(),
        learners.status(),
        groups.values().stream().map(Group::status).toList(),
        mover.balancingGuard.isPaused(now),
        Stream.concat(orders.notes().stream(), host.notes().stream()).toList(),
        Stream.concat(Stream.of(Reading.of("tiers", tiers)), evidence.readings().stream())
            .toList());
  }

  @Override
  public void close() {
    groups.values().forEach(this::retire);
  }

  private final class Surroundings implements Group.Surroundings {
    @Override
    public Host host() {
      return host;
    }

    @Override
    public int groupCount() {
      return groups.size();
    }

    @Override
    public boolean isFastNode(int node) {
      return arbiter.isFastNode(node);
    }

    @Override
    public Learning learning() {
      return learners;
    }

    @Override
    public long migrationRate() {
      return config.migrationRate();
    }

    @Override
    public boolean isShortOfTime() {
      return scheduler.isShortOfTime();
    }

    @Override
    public long managedBytes() {
      return managedBytes;
    }

    @Override
    public boolean canReshape() {
      return host.canReshape() && !wiring.dryRun();
    }

    @Override
    public boolean isDryRun() {
      return wiring.dryRun();
    }

    @Override
    public int crowding() {
      return scheduler.crowding();
    }

    @Override
    public void allot() {
      arbiter.allot(host.nanos());
      tellOfGrants();
    }
  }
}
