package tierd.sim;

import static tierd.host.Units.SECOND;

import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.function.Consumer;
import tierd.config.Scenario;
import tierd.host.Units;
import tierd.sim.internal.SimulatedEngine;
import tierd.status.Status;

/** Runs the shipped engine on a whole host, whose groups start, grow, churn and end. */
public final class HostSimulation {
  /** A tenant, its workload, and when it exits. */
  public record Load(Scenario.Tenant tenant, RateWorkload workload, long endsAt) {}

  /**
   * One group, over the time that it ran. Fast memory is its own socket's DRAM, the settled share
   * is of the second half, sizes are those at its end, and pages are of 4 KiB.
   */
  public record GroupResult(
      String name,
      double fastHitShare,
      double settledFastHitShare,
      long fastBytes,
      long migratedPages,
      long residentBytes,
      long swappedBytes,
      double swapStallShare) {
    public GroupResult(
        String name,
        double fastHitShare,
        double settledFastHitShare,
        long fastBytes,
        long migratedPages,
        long residentBytes) {
      this(name, fastHitShare, settledFastHitShare, fastBytes, migratedPages, residentBytes, 0, 0);
    }
  }

  /**
   * What came of a whole scenario.
   *
   * @param trackingCpuSeconds is modelled, and is what counts against {@code cpu-budget}
   * @param decidingCpuSeconds the part of that which is the policies' own computing
   */
  public record Result(
      double seconds,
      double trackingCpuSeconds,
      long tlbFlushes,
      List<GroupResult> groups,
      double decidingCpuSeconds) {
    public Result(
        double seconds, double trackingCpuSeconds, long tlbFlushes, List<GroupResult> groups) {
      this(seconds, trackingCpuSeconds, tlbFlushes, groups, 0);
    }
  }

  /** Events at one time run in the order they were made, which is the scenario's order. */
  private record Event(long at, long order, Runnable action) {}

  private record Halfway(double accesses, double fastAccesses) {}

  private final ScenarioHost host;
  private final SimulatedEngine engine;
  private final Queue<Event> events =
      new PriorityQueue<>(Comparator.comparingLong(Event::at).thenComparingLong(Event::order));
  private final Map<String, Halfway> halfway = new HashMap<>();
  private final Map<String, GroupResult> results = new HashMap<>();
  private long eventsMade;

  private HostSimulation(Scenario scenario, List<Load> loads, long seed) {
    SimulatedNodes nodes =
        new SimulatedNodes(scenario.sockets(), scenario.fastBytes(), scenario.slowBytes());
    host = new ScenarioHost(nodes, scenario.swapBytes());
    engine = new SimulatedEngine(host, host::advanceTo, scenario.config(), seed, null);
    for (Load load : loads) {
      Frame first = load.workload().firstFrame(true);
      for (String name : load.tenant().groupNames()) {
        long groupSeed = Units.scramble(Units.scramble(seed) + host.groups.size());
        SimulatedGroup group = new SimulatedGroup(name, load, first, nodes, groupSeed);
        host.groups.add(group);
        schedule(group, groupSeed);
      }
    }
  }

  /** The observer is called at the end of each virtual second. */
  public static Result run(
      Scenario scenario, List<Load> loads, long seed, Consumer<HostSimulation> observer) {
    HostSimulation simulation = new HostSimulation(scenario, loads, seed);
    try (SimulatedEngine engine = simulation.engine) {
      for (long now = 0; now < scenario.duration(); ) {
        now = Math.min(scenario.duration(), now + Workload.EPOCH);
        simulation.playUntil(now);
        observer.accept(simulation);
      }
      simulation.runEvents();
      return new Result(
          (double) scenario.duration() / SECOND,
          engine.status().trackingCpuSeconds(),
          simulation.host.cpu.tlbFlushes(),
          simulation.host.groups.stream().map(group -> simulation.results.get(group.name)).toList(),
          (double) simulation.host.cpu.decidingNanos() / SECOND);
    }
  }

  public long nanos() {
    return host.nanos();
  }

  Status status() {
    return engine.status();
  }

  List<SimulatedGroup> groups() {
    return host.groups;
  }

  private void playUntil(long nanos) {
    while (host.nanos() < nanos) {
      runEvents();
      engine.runUntil(events.isEmpty() ? nanos : Math.min(nanos, events.element().at()));
    }
    host.groups.forEach(group -> group.takeFaults(nanos));
  }

  private void runEvents() {
    while (!events.isEmpty() && events.element().at() <= host.nanos()) {
      events.remove().action().run();
    }
  }

  private void at(long time, Runnable action) {
    events.add(new Event(time, eventsMade++, action));
  }

  private void schedule(SimulatedGroup group, long seed) {
    Scenario.Tenant tenant = group.tenant;
    at(
        tenant.start(),
        () -> {
          for (int place = 0; place < tenant.processes(); place++) {
            group.processes.add(host.spawn(group, place));
            // Ages are spread evenly, as on a host that has been churning for a while.
            replaceAfter(
                group, place, 1 + (long) (Units.uniform(seed + place) * tenant.processLifetime()));
          }
        });
    Extent whole = new Extent(0, group.placement.span(), 0, 0);
    at(tenant.growsAt(), () -> group.allocate(whole, host.nanos()));
    at(
        (tenant.growsAt() + group.endsAt) / 2,
        () -> {
          group.catchUp(host.nanos());
          halfway.put(group.name, new Halfway(group.accesses(), group.fastAccesses()));
        });
    at(
        group.endsAt,
        () -> {
          results.put(group.name, resultOf(group));
          group.processes.forEach(host::kill);
          group.processes.clear();
          group.free(whole, host.nanos());
        });
  }

  private void replaceAfter(SimulatedGroup group, int place, long nanos) {
    if (group.tenant.processLifetime() == 0 || host.nanos() + nanos >= group.endsAt) {
      return;
    }
    at(
        host.nanos() + nanos,
        () -> {
          SimulatedProcess old = group.processes.get(place);
          host.kill(old);
          group.processes.set(place, host.spawn(group, place));
          if (!group.tenant.shared() && group.residentBytes() > 0) {
            group.free(old.range, host.nanos());
            group.allocate(old.range, host.nanos());
          }
          replaceAfter(group, place, group.tenant.processLifetime());
        });
  }

  private GroupResult resultOf(SimulatedGroup group) {
    group.catchUp(host.nanos());
    Halfway early = halfway.getOrDefault(group.name, new Halfway(0, 0));
    return new GroupResult(
        group.name,
        group.fastAccesses() / Math.max(1e-9, group.accesses()),
        (group.fastAccesses() - early.fastAccesses())
            / Math.max(1e-9, group.accesses() - early.accesses()),
        group.bytesOn(group.tenant.socket()),
        group.placement.traffic.migratedPages(),
        group.residentBytes(),
        group.swapped.bytes(),
        group.swapped.stalledNanos() / Math.max(1, host.nanos() - group.tenant.growsAt()));
  }
}
