package tierd.engine;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tierd.gauge.AccessProfile;
import tierd.gauge.Gauge;
import tierd.gauge.TargetLimit;
import tierd.host.Mapping;
import tierd.host.internal.Costs;
import tierd.host.internal.Latencies;
import tierd.policy.MemoryMap;
import tierd.policy.PolicyContext;
import tierd.policy.Reading;
import tierd.policy.internal.Estimate;
import tierd.policy.internal.GroupFacts;
import tierd.policy.internal.RecentMisses;
import tierd.policy.internal.SwapDesk;
import tierd.status.Status;

/**
 * Joins a group to the model of heat, which its policy or else a {@link Gauge} keeps, and holds it
 * to its {@code slow-access-target}.
 */
final class GroupGauge implements Gauge.Subject, GroupFacts {
  /** The target by which the need of a group without one is stated. */
  private static final double USUAL_TARGET = 0.05;

  private static final long LARGE_MAPPING = 16 * MIB;

  final Gauge gauge;
  final RecentMisses misses = new RecentMisses();

  private final Group group;
  private final Group.Surroundings surroundings;
  private MemoryMap memory = new MemoryMap(0, List.of());
  private TargetLimit limit = new TargetLimit();
  private @Nullable AccessProfile profile;
  private Latencies.@Nullable Gap nearestGap;

  /** The gap to the tier that holds most of its slow memory. */
  private Latencies.@Nullable Gap mainGap;

  GroupGauge(Group group, Group.Surroundings surroundings) {
    this.group = group;
    this.surroundings = surroundings;
    gauge = new Gauge(this, group.seed());
  }

  @Override
  public PolicyContext context() {
    return group;
  }

  @Override
  public MemoryMap memory() {
    if (memory.revision() != group.memory().revision()) {
      memory =
          new MemoryMap(
              group.memory().revision(),
              group.memory().areas().stream()
                  .map(
                      area ->
                          new MemoryMap.Area(
                              requireNonNull(group.object(area.space())).gaugedSpace,
                              area.start(),
                              area.end()))
                  .toList());
    }
    return memory;
  }

  @Override
  public double highestPageRate() {
    return surroundings.host().highestPageRate();
  }

  @Override
  public boolean hasOnlySmallMappings(MemoryMap.Space space, long start) {
    MemoryObject object = group.object(space);
    if (object == null || object.isFileCache()) {
      return false;
    }
    Mapping mapping = object.firstMappingEndingAfter(start);
    while (mapping != null && mapping.start() < start + HUGE_PAGE) {
      if (mapping.bytes() >= LARGE_MAPPING) {
        return false;
      }
      mapping = object.firstMappingEndingAfter(mapping.end());
    }
    return true;
  }

  @Override
  public BitSet displacedPages(MemoryMap.Space space, long start) {
    MemoryObject object = group.object(space);
    return object == null ? new BitSet() : object.displacement.inBlockAt(start);
  }

  @Override
  public int groupsOnHost() {
    return surroundings.groupCount();
  }

  @Override
  public long movedBytes(boolean promoted) {
    return group.ledger.movedBytes(promoted);
  }

  @Override
  public boolean canMeasure() {
    return group.trackerPeriodNanos() == 0 && group.unseenBytes() == 0;
  }

  /** Returns whether the policy reports its estimates, so that no gauge need run beside it. */
  boolean isKeptByPolicy() {
    return group.config().policy().weighsMoves() || !group.config().policy().movesMemory();
  }

  @Override
  public Costs costs() {
    Costs costs = group.ledger.measured(surroundings.host().costs());
    return mainGap == null ? costs : costs.across(mainGap);
  }

  @Override
  public Latencies.@Nullable Gap nearestGap() {
    return nearestGap;
  }

  @Override
  public SwapDesk swap() {
    return group.swap;
  }

  @Override
  public RecentMisses recentMisses() {
    return misses;
  }

  private void followLatencies() {
    Latencies latencies = surroundings.host().latencies();
    int main = 1;
    for (int tier = 2; tier < group.account.count(); tier++) {
      main = group.account.residentBytes(tier) > group.account.residentBytes(main) ? tier : main;
    }
    nearestGap = latencies.gap(group.homeNodes(), group.account.ladder(), 1);
    mainGap = latencies.gap(group.homeNodes(), group.account.ladder(), main);
  }

  @Override
  public double watchedShare(MemoryMap.Space space) {
    MemoryObject object = group.object(space);
    return object == null ? 1 : object.watchedShare;
  }

  @Override
  public long watchedSince(MemoryMap.Space space) {
    MemoryObject object = group.object(space);
    return object == null ? Long.MIN_VALUE : object.watchedSince;
  }

  @Override
  public double shareOfHost() {
    return Math.min(
        1, (double) group.account.residentBytes() / Math.max(1, surroundings.managedBytes()));
  }

  @Override
  public boolean isSomeFastTier(int tier) {
    return group.account.ladder().nodes(tier).stream().anyMatch(surroundings::isFastNode);
  }

  @Override
  public long fragmentedBytes(int tier) {
    return group.account.fragmentedBytes(tier);
  }

  @Override
  public void needsWholeBlocks(boolean needs) {
    group.needsWholeBlocks = needs;
  }

  @Override
  public boolean isBraked() {
    return group.brake.isHolding(surroundings.host().nanos());
  }

  @Override
  public void estimated(Estimate estimate, boolean afterLook) {
    if (isKeptByPolicy() && canMeasure()) {
      profile = AccessProfile.of(estimate);
      group.brake.learn(profile, surroundings.host().nanos());
      if (afterLook) {
        steer(profile, group.plan().isEmpty());
      }
    }
  }

  private boolean appliesTarget() {
    return group.hasTarget()
        && canMeasure()
        && group.config().policy().movesMemory()
        && !group.account.isPaused();
  }

  @Override
  public void measured(AccessProfile latest, boolean settled) {
    profile = latest;
    group.brake.learn(latest, surroundings.host().nanos());
    steer(latest, settled);
  }

  private void steer(AccessProfile latest, boolean settled) {
    if (appliesTarget()) {
      long before = limit.bytes();
      limit.learn(
          latest, settled, group.config().slowAccessTarget(), group.account.residentBytes(0));
      if (limit.bytes() != before) {
        group.account.limitForTarget(limit.bytes());
        surroundings.allot();
      }
    }
  }

  /** Follows a census, and lifts a limit that the config or the tracker no longer bears out. */
  void review() {
    followLatencies();
    misses.passTime(surroundings.host().nanos());
    if (!appliesTarget()) {
      limit = new TargetLimit();
      group.account.limitForTarget(limit.bytes());
    }
  }

  /** Returns why its target has no effect, or nothing. */
  private String obstacle() {
    if (!canMeasure()) {
      return "it needs the module or idle-page tracking, and all of the group's memory in sight";
    } else if (!group.config().policy().movesMemory()) {
      return "its policy moves nothing";
    } else if (group.account.isPaused()) {
      return "the group is paused";
    }
    return group.hasMemory() && 2 * group.movableMemory().bytes() < group.memory().bytes()
        ? "a memory policy or a cpuset keeps most of its memory where it is"
        : "";
  }

  List<String> notes() {
    return group.hasTarget() && !obstacle().isEmpty()
        ? List.of("slow-access-target is not applied: " + obstacle())
        : List.of();
  }

  List<Reading> readings() {
    return group.hasTarget()
        ? List.of(Reading.of("group_target_applied", obstacle().isEmpty() ? 1 : 0))
        : List.of();
  }

  /** Returns its slow memory that is visited at least once in 20 s, or NaN if that is not known. */
  double slowBytesInUse() {
    return profile == null || !canMeasure() ? Double.NaN : profile.slowBytesBusierThan(0.05 / PAGE);
  }

  Status.@Nullable Accesses status() {
    if (profile == null || !canMeasure() || !group.hasMemory()) {
      return null;
    }
    long needed =
        profile.neededBytes(group.hasTarget() ? group.config().slowAccessTarget() : USUAL_TARGET);
    return new Status.Accesses(
        profile.isIdle() ? null : 1 - profile.slowShare(),
        Math.min(needed, group.account.residentBytes()),
        profile.error());
  }
}
