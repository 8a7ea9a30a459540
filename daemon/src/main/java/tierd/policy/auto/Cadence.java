package tierd.policy.auto;

import static tierd.host.Units.GIB;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.SECOND;

import java.util.List;
import org.jspecify.annotations.Nullable;
import tierd.policy.Look;
import tierd.policy.PolicyContext;
import tierd.policy.Tiers;
import tierd.policy.internal.Cohort;
import tierd.policy.internal.Depth;
import tierd.policy.internal.Estimate;
import tierd.policy.internal.Observer;

/**
 * Says when the next look is due. A change is looked into at once. From then on the rest between
 * looks is a quarter of the time since, or all of it if the last look found nothing to move. A
 * group that is too large for one look is searched for as long as that pays.
 */
final class Cadence {
  private static final int AGE_DIVISOR = 4;
  private static final long SHORTEST_REST = 500 * MILLISECOND;

  /** A target is steered by looks, so they are never further apart than this. */
  private static final long TARGET_REST = 3 * SECOND;

  /** So many looks after a change may run ahead of the CPU budget. */
  private static final int URGENT_LOOKS = 12;

  /** A search runs ahead of the budget only for this share of the accesses. */
  private static final double NOTABLE_GAIN = 0.02;

  /** Gaps cannot tell the busiest pages apart, so one look in so many does not rely on them. */
  private static final int FULL_EVERY = 8;

  private final PolicyContext context;
  private final Observer observer;
  private final long longestRest;
  private final boolean moves;
  private long changedAt;
  private long lookedAt;
  private long rest;
  private int looksSinceChange;
  private boolean fruitful = true;
  private long unscannedBytes;
  private double gainedShare;
  private long debtRest;
  private long debtDueAt = Long.MIN_VALUE;

  Cadence(PolicyContext context, Observer observer, long longestRest, boolean moves) {
    this.context = context;
    this.observer = observer;
    this.longestRest = longestRest;
    this.moves = moves;
  }

  /** Returns whether the look that it wants is for more than finding memory to give up. */
  boolean seeksHeat(boolean large, long now) {
    return heatPurpose(large, now) != null;
  }

  Look.@Nullable Purpose wanted(boolean large, long now) {
    Tiers tiers = context.tiers();
    Look.Purpose purpose = heatPurpose(large, now);
    long debt = tiers.owedBytes() + tiers.idleWantedBytes() - context.plan().bytes(false);
    if (purpose == Look.Purpose.ANSWER
        || debt <= 0
        || now < debtDueAt
        || isBacklogged(false)
        || isAllStuck()) {
      return purpose;
    }
    if (tiers.owedBytes() > 0) {
      return Look.Purpose.ANSWER;
    }
    return context.crowding() == 1 || purpose == Look.Purpose.FOLLOW_UP
        ? Look.Purpose.FOLLOW_UP
        : Look.Purpose.SEARCH;
  }

  private Look.@Nullable Purpose heatPurpose(boolean large, long now) {
    Tiers tiers = context.tiers();
    boolean anySlow = tiers.residentBytes() > tiers.residentBytes(0);
    if (observer.looks() == 0) {
      boolean busySlow = !large || observer.hasSuspects() || observer.estimate().slowAccesses() > 0;
      return anySlow && busySlow ? Look.Purpose.ANSWER : Look.Purpose.REVIEW;
    } else if (isChanged(large)) {
      return anySlow ? Look.Purpose.ANSWER : Look.Purpose.FOLLOW_UP;
    } else if (isBacklogged(true)) {
      return null;
    }
    boolean urgent = looksSinceChange < URGENT_LOOKS && anySlow;
    if (large && (fruitful || observer.hasSuspects())) {
      boolean matters =
          gainedShare > NOTABLE_GAIN || (observer.hasSuspects() && slowShare() > NOTABLE_GAIN);
      return urgent && matters ? Look.Purpose.FOLLOW_UP : Look.Purpose.SEARCH;
    } else if (now < lookedAt + rest && (large || !hasGrown())) {
      return null;
    }
    return (urgent && !large && context.crowding() == 1) || context.hasTarget()
        ? Look.Purpose.FOLLOW_UP
        : Look.Purpose.REVIEW;
  }

  /** Returns whether the look is to be a full one. In a crowd, an urgent one keeps to its cause. */
  boolean searches(boolean large, long now) {
    return fruitful
        && (context.crowding() == 1 || !large || heatPurpose(large, now) == Look.Purpose.SEARCH);
  }

  /** {@code needsWindows} says that something depends on how busy units are just now. */
  Depth depth(boolean large, boolean needsWindows) {
    if (large) {
      return fruitful && observer.looks() > 0 && context.crowding() == 1 && !needsWindows
          ? Depth.PATIENT
          : Depth.BRIEF;
    }
    if (context.hasTarget()) {
      return Depth.FULL;
    }
    // Where the marginal pages are visited many times between looks, a gap says nothing of them.
    boolean gapTells = observer.timing().bestNanos(false) > rest / 2;
    boolean unchanged = observer.looks() > 0 && !isChanged(false) && !hasGrown();
    if (unchanged && gapTells && !needsWindows && observer.looks() % FULL_EVERY != 0) {
      return Depth.GAP;
    }
    return context.isOverBudget() || (unchanged && !fruitful) ? Depth.BRIEF : Depth.FULL;
  }

  boolean isSearching() {
    return fruitful
        && context.crowding() == 1
        && observer.estimate().unscannedBytes() > GIB
        && !context.plan().isEmpty();
  }

  boolean isAllStuck() {
    List<Estimate.Part> parts = observer.estimate().parts();
    return observer.looks() > 0
        && observer.estimate().unscannedBytes() < HUGE_PAGE
        && parts.stream().allMatch(part -> Cohort.isStuck(part.lot()));
  }

  /** Returns whether slow memory has been visited while some of the fast has not. */
  private boolean isUndecided() {
    long unvisitedFast = 0;
    long visitedSlow = 0;
    for (Estimate.Part part : observer.estimate().parts()) {
      boolean visited = Cohort.level(part.lot()) > 0;
      unvisitedFast +=
          part.tier() == 0 && !visited && !Cohort.isStuck(part.lot()) ? part.bytes() : 0;
      visitedSlow += part.tier() > 0 && visited && !Cohort.isStuck(part.lot()) ? part.bytes() : 0;
    }
    return context.crowding() == 1 && Math.min(unvisitedFast, visitedSlow) > 8 * HUGE_PAGE;
  }

  private double slowShare() {
    return observer.estimate().slowAccesses() / Math.max(1, observer.estimate().accesses());
  }

  private boolean hasGrown() {
    return observer.estimate().unscannedBytes()
        > unscannedBytes + context.tiers().residentBytes() / 8;
  }

  /** Returns whether the moves that are planned will outlast a look, as any may in a crowd. */
  private boolean isBacklogged(boolean promoting) {
    return context.plan().bytes(promoting) / 2
        > (context.crowding() > 1 ? 0 : context.migrationRate());
  }

  /** A search is bound to come across heat that was not expected. */
  boolean isChanged(boolean large) {
    return observer.isSurprised() && !(large && fruitful);
  }

  void noteBegun(boolean large, long now) {
    if (observer.looks() == 0 || isChanged(large)) {
      changedAt = now;
      looksSinceChange = 0;
    }
  }

  /**
   * @param gain the accesses a second that the plan should make faster
   * @param paid whether that is worth more than the look cost
   * @param inUseRate fainter memory would not repay an exchange, so the margin is never below this
   */
  void noteDone(
      boolean large, boolean soughtHeat, double gain, boolean paid, double inUseRate, long now) {
    Tiers tiers = context.tiers();
    boolean unpayable =
        tiers.owedBytes() + tiers.idleWantedBytes() > 0 && context.plan().bytes(false) < HUGE_PAGE;
    debtRest = unpayable ? Math.min(longestRest, Math.max(SHORTEST_REST, 2 * debtRest)) : 0;
    // What a look at everything has found is planned with again while it is fresh.
    debtDueAt = now + (large ? debtRest : Math.max(debtRest, Planner.FRESH));
    if (!soughtHeat) {
      return;
    }
    fruitful = paid;
    gainedShare = gain / Math.max(1, observer.estimate().accesses());
    lookedAt = now;
    unscannedBytes = observer.estimate().unscannedBytes();
    rest =
        Math.min(
            longestRest,
            Math.max(SHORTEST_REST, (now - changedAt) / (paid || isUndecided() ? AGE_DIVISOR : 1)));
    // A long gap finds all but the faintest pages visited, so every other one suits the margin.
    if (looksSinceChange++ % 2 == 1 && (paid || (moves && !large && slowShare() > NOTABLE_GAIN))) {
      rest =
          Math.min(
              rest,
              Math.max(TARGET_REST, observer.timing().withLeastMargin(inUseRate).bestNanos(false)));
    }
    rest = context.hasTarget() ? Math.min(rest, TARGET_REST) : rest;
  }
}
