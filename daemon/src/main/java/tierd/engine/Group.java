package tierd.engine;

import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tierd.arbiter.Account;
import tierd.config.GroupConfig;
import tierd.host.Census;
import tierd.host.Host;
import tierd.host.Ladder;
import tierd.host.Mapping;
import tierd.host.ProcessSnapshot;
import tierd.host.Units;
import tierd.host.internal.MissSamples;
import tierd.policy.Bid;
import tierd.policy.HeatSummary;
import tierd.policy.Learning;
import tierd.policy.MemoryMap;
import tierd.policy.MovePlan;
import tierd.policy.Policy;
import tierd.policy.PolicyContext;
import tierd.policy.Tiers;
import tierd.policy.internal.GroupFacts;
import tierd.policy.internal.RecentMisses;
import tierd.status.Status;

/** A running group: its memory, its policy, and the context through which that sees them. */
final class Group implements PolicyContext, GroupFacts.Source, AutoCloseable {
  /** What a group needs of the engine around it. */
  interface Surroundings {
    Host host();

    int groupCount();

    boolean isFastNode(int node);

    Learning learning();

    long migrationRate();

    boolean isShortOfTime();

    /** Returns the memory of all groups at the last census. */
    long managedBytes();

    boolean canReshape();

    boolean isDryRun();

    int crowding();

    /** Has the arbiter answer a raised bid. */
    void allot();
  }

  /** A {@code read} copies up to 64 cache lines of a page, and prefetching hides most misses. */
  private static final int ACCESSES_PER_READ = 8;

  private static final int MOST_ROUNDS_WAITED = 12;

  final Account account;
  final GroupGauge gauge;
  final GroupSwap swap;
  final Brake brake = new Brake(this);
  final MoveLedger ledger = new MoveLedger();

  /** Its clocks in {@link Admission}, for demotions and for promotions. */
  final double[] serviceClocks = new double[2];

  /** When {@link Admission} may next move pages of its guests. */
  long guestRestsUntil;

  boolean needsWholeBlocks;

  private final String name;
  private final Surroundings surroundings;
  private final long seed;
  private final MovePlan plan = new MovePlan();
  private final HeatSummary heat = new HeatSummary();
  private final GroupMemory objects;
  private MemoryMap memory = new MemoryMap(0, List.of());
  private MemoryMap movableMemory = memory;
  private GroupConfig config;
  private @Nullable Policy policy;
  private boolean policyBids;
  private int roundsWaited;
  private Inventory inventory = new Inventory(List.of(), new Ladder(List.of()));

  private Census.@Nullable Members members;

  Group(String name, GroupConfig config, Account account, Surroundings surroundings, long seed) {
    this.name = name;
    this.config = config;
    this.account = account;
    this.surroundings = surroundings;
    this.seed = Units.scramble(seed) ^ name.hashCode();
    gauge = new GroupGauge(this, surroundings);
    swap = new GroupSwap(this, surroundings.host());
    objects = new GroupMemory(surroundings.host().tracker(), gauge.gauge::isObserving);
  }

  GroupConfig config() {
    return config;
  }

  /** Returns whether the policy has to start afresh. */
  boolean reconfigure(GroupConfig next) {
    boolean afresh = !config.hasSamePolicyAs(next);
    if (afresh) {
      forgetPolicy();
    }
    if (config.moveOwnSegments() != next.moveOwnSegments()) {
      members = null;
    }
    config = next;
    account.reconfigure(next);
    return afresh;
  }

  Policy policy() {
    if (policy == null) {
      policy = config.policy().factory().apply(this, config.params());
    }
    return policy;
  }

  void forgetPolicy() {
    policy = null;
    policyBids = false;
    needsWholeBlocks = false;
    account.offerIdle(0, 0);
    brake.reset();
    swap.proposals().clear();
    plan.clear();
  }

  long unseenBytes() {
    return inventory.unseenBytes;
  }

  Inventory inventory() {
    return inventory;
  }

  boolean isDryRun() {
    return surroundings.isDryRun();
  }

  boolean hasMemory() {
    return !memory.areas().isEmpty() && account.count() > 0;
  }

  /**
   * Returns whether it is worth looking at. A new group waits some rounds for a census that is
   * going on, since a look at a part of it would only slow the census down.
   */
  boolean isReady(boolean censusGoesOn) {
    return hasMemory() && (policy != null || !censusGoesOn || ++roundsWaited > MOST_ROUNDS_WAITED);
  }

  @Nullable MemoryObject object(MemoryMap.Space space) {
    return objects.object(space);
  }

  /**
   * Takes its part of a census that began at {@code censusAt}. Returns whether the policy has to
   * start afresh, because its accessed bits are of another kind now.
   */
  @SuppressWarnings("ReferenceEquality")
  boolean follow(Census.Members next, Ladder ladder, long censusAt) {
    boolean wasPeriodic = trackerPeriodNanos() > 0;
    boolean sameLadder = ladder.equals(account.ladder());
    if (!sameLadder) {
      // Its tier numbers now mean other nodes.
      plan.clear();
    }
    // The same instance says that nothing has changed, without comparing every mapping.
    if (next != members || !sameLadder || objects.needsAttaching()) {
      members = next;
      objects.follow(
          next.processes(), config.moveOwnSegments() ? next.ownObjects() : Set.of(), censusAt);
      inventory = new Inventory(objects.objects(), ladder);
      if (!inventory.areas.equals(memory.areas())
          || !inventory.movableAreas.equals(movableMemory.areas())) {
        memory = new MemoryMap(memory.revision() + 1, inventory.areas);
        boolean allMovable = inventory.movableAreas.size() == inventory.areas.size();
        movableMemory =
            allMovable ? memory : new MemoryMap(memory.revision(), inventory.movableAreas);
      }

      account.follow(
          ladder,
          node -> inventory.heldByNode[node],
          node -> inventory.pinnedByNode[node],
          next.processes());
    }
    objects.passTime(censusAt);
    brake.passTime(objects.objects(), censusAt);
    gauge.review();
    boolean afresh = policy != null && wasPeriodic != (trackerPeriodNanos() > 0);
    if (afresh) {
      forgetPolicy();
    }
    if (!policyBids) {
      account.bid(HeatBids.of(heat, account));
    }
    return afresh;
  }

  /** Takes the host's samples of a stretch of time that ends now. */
  void takeSamples(MissSamples all, Map<Integer, List<MissSamples.Sample>> byPid, long now) {
    List<RecentMisses.Miss> misses = objects.takeSamples(byPid, account);
    if (all.isWhole() && objects.canBeSampled()) {
      gauge.misses.add(misses, all.nanos(), now);
    }
  }

  List<ProcessSnapshot.Id> processIds() {
    return members == null
        ? List.of()
        : members.processes().stream().map(ProcessSnapshot::id).filter(id -> !id.isFile()).toList();
  }

  List<Integer> homeNodes() {
    return members == null ? List.of() : members.homeNodes();
  }

  @Override
  public void close() {
    plan.clear();
    swap.proposals().clear();
    memory = new MemoryMap(memory.revision() + 1, List.of());
    objects.close();
  }

  Status.GroupStatus status() {
    return new GroupReport(this, members, objects, policy, surroundings).status();
  }

  @Override
  public GroupFacts facts() {
    return gauge;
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
    MemoryObject object = object(space);
    Mapping mapping = object == null ? null : object.firstMappingEndingAfter(address);
    return object != null && mapping != null && inventory.isBound(object, mapping, tier);
  }

  @Override
  public boolean isPooled(MemoryMap.Space space, long address) {
    MemoryObject object = object(space);
    Mapping mapping = object == null ? null : object.firstMappingEndingAfter(address);
    return mapping != null && mapping.start() <= address && mapping.pooled();
  }

  @Override
  public int accessesPerVisit(MemoryMap.Space space) {
    MemoryObject object = object(space);
    return object != null && object.isFileCache() ? ACCESSES_PER_READ : 1;
  }

  @Override
  public long pooledBytes(int tier) {
    return account.ladder().nodes(tier).stream()
        .mapToLong(node -> inventory.pooledByNode[node])
        .sum();
  }

  @Override
  public boolean hasTarget() {
    return config.slowAccessTarget() > 0;
  }

  @Override
  public boolean canReshape() {
    return surroundings.canReshape();
  }

  @Override
  public boolean isOverBudget() {
    return surroundings.isShortOfTime();
  }

  @Override
  public int crowding() {
    return surroundings.crowding();
  }

  @Override
  public void bid(List<Bid> bids) {
    policyBids = true;
    if (account.bid(bids)) {
      surroundings.allot();
    }
  }

  @Override
  public void offerIdle(long idleBytes, long usedSlowBytes) {
    // Among many groups an allotment is costly, and the one after the next census has to do.
    if (account.offerIdle(idleBytes, usedSlowBytes) && crowding() == 1) {
      surroundings.allot();
    }
  }

  @Override
  public long migrationRate() {
    return surroundings.migrationRate();
  }

  @Override
  public MemoryMap movableMemory() {
    return movableMemory;
  }

  @Override
  public MemoryMap memory() {
    return memory;
  }

  @Override
  public Tiers tiers() {
    return account;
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
    return surroundings.learning();
  }

  @Override
  public long trackerPeriodNanos() {
    return objects.periodNanos();
  }
}
