package tierd.engine;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tierd.config.GroupConfig;
import tierd.host.AddressSpace;
import tierd.host.Census;
import tierd.host.Ladder;
import tierd.host.Mapping;
import tierd.host.ProcessSnapshot;
import tierd.host.Topology;
import tierd.host.Tracker;
import tierd.host.Units;
import tierd.policy.HeatSummary;
import tierd.policy.Learning;
import tierd.policy.MemoryMap;
import tierd.policy.MovePlan;
import tierd.policy.Policy;
import tierd.policy.PolicyContext;
import tierd.policy.Tiers;
import tierd.status.Status;

/** A running group: its processes, its policy, and the context through which that sees them. */
final class Group implements PolicyContext {
  final GroupTiers tiers;
  final MoveLedger ledger = new MoveLedger();

  /** When the policy wants its next step. */
  long dueAt;

  boolean overBudget;

  /** Bytes admitted, divided by weight: the group that has had least goes next. */
  double service;

  private final String name;
  private final Tracker tracker;
  private final Learning learning;
  private final long seed;
  private final MovePlan plan = new MovePlan();
  private final HeatSummary heat = new HeatSummary();
  private final Map<ProcessSnapshot.Id, TrackedProcess> processes = new LinkedHashMap<>();
  private final Map<Integer, TrackedProcess> processesBySpace = new HashMap<>();
  private MemoryMap memory = new MemoryMap(0, List.of());
  private GroupConfig config;
  private @Nullable Policy policy;
  private List<String> notes = List.of();
  private int homeNode;
  private int nextSpaceId;

  Group(
      String name,
      GroupConfig config,
      Tracker tracker,
      NodeRooms rooms,
      Learning learning,
      long seed) {
    this.name = name;
    this.config = config;
    this.tracker = tracker;
    this.learning = learning;
    this.seed = Units.scramble(seed) ^ name.hashCode();
    tiers = new GroupTiers(rooms);
  }

  GroupConfig config() {
    return config;
  }

  void reconfigure(GroupConfig next) {
    if (!config.hasSamePolicyAs(next)) {
      forgetPolicy();
      dueAt = 0;
    }
    config = next;
  }

  Policy policy() {
    if (policy == null) {
      policy = config.policy().factory().apply(this, config.params());
    }
    return policy;
  }

  boolean isObserving() {
    return policy != null && policy.isObserving();
  }

  boolean pacesItself() {
    return policy != null && policy.pacesItself();
  }

  void forgetPolicy() {
    policy = null;
    plan.clear();
  }

  boolean hasMemory() {
    return !memory.areas().isEmpty() && tiers.count() > 0;
  }

  @Nullable TrackedProcess process(MemoryMap.Space space) {
    return processesBySpace.get(space.id());
  }

  void follow(Census.Members members, Topology topology) {
    boolean changed =
        dropProcessesOutside(
            members.processes().stream().map(ProcessSnapshot::id).collect(Collectors.toSet()));
    int unwatched = 0;
    for (ProcessSnapshot snapshot : members.processes()) {
      TrackedProcess known = processes.get(snapshot.id());
      if (known != null) {
        changed |= known.update(snapshot);
      } else if (attach(snapshot)) {
        changed = true;
      } else {
        unwatched++;
      }
    }
    if (changed) {
      List<MemoryMap.Area> areas = new ArrayList<>();
      processes
          .values()
          .forEach(
              process ->
                  process
                      .snapshot()
                      .layout()
                      .mappings()
                      .forEach(
                          mapping ->
                              areas.add(
                                  new MemoryMap.Area(
                                      process.space, mapping.start(), mapping.end()))));
      memory = new MemoryMap(memory.revision() + 1, areas);
    }
    Ladder ladder = topology.ladderFrom(members.homeNode());
    if (!ladder.equals(tiers.ladder())) {
      // Its tier numbers now mean other nodes.
      plan.clear();
    }
    tiers.follow(ladder, processes.values());
    homeNode = members.homeNode();
    notes = new ArrayList<>(members.notes());
    if (unwatched > 0) {
      notes.add(unwatched + " processes cannot be watched by the " + tracker.name() + " tracker");
    }
  }

  private boolean attach(ProcessSnapshot snapshot) {
    AddressSpace pages = tracker.attach(snapshot);
    if (pages != null) {
      TrackedProcess process =
          new TrackedProcess(new MemoryMap.Space(nextSpaceId++, pages), snapshot);
      processes.put(snapshot.id(), process);
      processesBySpace.put(process.space.id(), process);
    }
    return pages != null;
  }

  boolean dropProcessesOutside(Set<ProcessSnapshot.Id> living) {
    return processes
        .values()
        .removeIf(
            process -> {
              boolean gone = !living.contains(process.snapshot().id());
              if (gone) {
                process.space.pages().close();
                processesBySpace.remove(process.space.id());
              }
              return gone;
            });
  }

  Status.GroupStatus status() {
    long resident = tiers.residentBytes();
    long hot = Math.round(resident * heat.hotShare());
    return new Status.GroupStatus(
        name,
        config.policy().name(),
        homeNode,
        processes.size(),
        IntStream.range(0, tiers.count())
            .mapToObj(
                tier ->
                    new Status.TierStatus(tiers.ladder().nodes(tier), tiers.residentBytes(tier)))
            .toList(),
        tiers.allowanceBytes() == Long.MAX_VALUE ? -1 : tiers.allowanceBytes(),
        heat.fastHitShare(),
        hot,
        resident - hot,
        heat.strip(),
        ledger.migrations(),
        ledger.refusals(),
        ledger.pingPongBytes(),
        policy == null ? List.of() : policy.readings(),
        List.copyOf(notes));
  }

  @Override
  public String groupName() {
    return name;
  }

  @Override
  public long seed() {
    return seed;
  }

  @Override
  public boolean movesSharedPages() {
    return config.moveShared();
  }

  @Override
  public boolean isBound(MemoryMap.Space space, long address, int tier) {
    TrackedProcess process = process(space);
    Mapping mapping = process == null ? null : process.firstMappingEndingAfter(address);
    if (process == null || mapping == null) {
      return false;
    }
    BitSet allowed = process.snapshot().allowedNodes();
    for (int node = allowed.nextSetBit(0); node >= 0; node = allowed.nextSetBit(node + 1)) {
      int other = tiers.tierOfNode(node);
      if (other >= 0 && other != tier && mapping.allows(node)) {
        return false;
      }
    }
    return true;
  }

  @Override
  public boolean isOverBudget() {
    return overBudget;
  }

  @Override
  public MemoryMap memory() {
    return memory;
  }

  @Override
  public Tiers tiers() {
    return tiers;
  }

  @Override
  public MovePlan plan() {
    return plan;
  }

  @Override
  public HeatSummary heat() {
    return heat;
  }

  @Override
  public Learning learning() {
    return learning;
  }

  @Override
  public long trackerPeriodNanos() {
    return tracker.periodNanos();
  }
}
