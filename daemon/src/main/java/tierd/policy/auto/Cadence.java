package tierd.policy.auto;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.SECOND;

import org.jspecify.annotations.Nullable;
import tierd.policy.Look;
import tierd.policy.PolicyContext;
import tierd.policy.Tiers;

/**
 * Decides when the group wants an examination, and how badly; the scheduler decides when it gets
 * one. A change or a new debt is answered at once, and a search goes on while it pays. Otherwise
 * the wait doubles with each examination that finds nothing.
 */
final class Cadence {
  private static final long SHORTEST_REST = SECOND;

  /** How much longer than its size calls for a plan may take, before fresh evidence replaces it. */
  private static final long PLAN_GRACE = 10 * SECOND;

  private static final long NOTABLE_BYTES = 2 * HUGE_PAGE;

  /** With fewer of the accesses slow than this, a second look is not urgent. */
  private static final double URGENT_SLOW_SHARE = 0.02;

  /** With this share of the accesses still slow, a change has not been answered yet. */
  private static final double UNANSWERED_SHARE = 0.1;

  /** A hot set of a few GiB takes this many examinations, and is still an answer to a change. */
  private static final int URGENT_SEARCH_LENGTH = 4;

  /** What the survey has seen since the last examination. */
  enum Sign {
    NONE,
    STREAK,
    SHIFT
  }

  private final PolicyContext context;
  private final Backlog backlog;
  private final Search search;
  private final DebtTimer debt;
  private final long longestRest;
  private Sign sign = Sign.NONE;
  private Findings last = Findings.NONE;
  private boolean examined;
  private boolean backfillWasDue;
  private boolean backfillFailed;
  private boolean streakPassedForShift;
  private boolean streaksMislead;

  /** Whether planned promotions were dropped, refused or failed, and how much is not yet made. */
  private boolean interrupted;

  private long unmovedBytes;
  private long shortOfRoom;
  private long idleBytes;
  private long usedSlowBytes;
  private long unlistedBytes;
  private long examinedAt;
  private long planExpiresAt;
  private long rest;

  Cadence(PolicyContext context, Backlog backlog, Search search, DebtTimer debt, long longestRest) {
    this.context = context;
    this.backlog = backlog;
    this.search = search;
    this.debt = debt;
    this.longestRest = longestRest;
  }

  /** Returns whether everything may be new: at the start, or after a shift. */
  boolean isShifted() {
    return sign == Sign.SHIFT || !examined;
  }

  /**
   * Returns whether the look is for a debt alone; heat that is waiting gets the next. To give up
   * pages in use, a small group is examined whole, which finds the coldest of them.
   */
  boolean isOnlyOwing(long now, boolean isLarge) {
    return sign != Sign.SHIFT
        && search.length() == 0
        && debt.isDue(now, isLarge)
        && ((examined && isLarge) || !debt.takesPagesInUse());
  }

  /** Drops a plan that is held up, since what it was made from is out of date by now. */
  void dropStalePlan(long now) {
    if (!context.plan().isEmpty() && now >= planExpiresAt) {
      context.plan().clear();
    }
    interrupted |= context.plan().isEmpty() && unmovedBytes > NOTABLE_BYTES;
  }

  void notePromoted(long bytes) {
    unmovedBytes -= bytes;
  }

  /**
   * Notes the idle memory in the fast tier, the slow memory in use that is waiting for room, and
   * how much of that is not on the {@link Waitlist}.
   */
  void noteBackfill(long idle, long usedSlow, long unlisted) {
    unlistedBytes = unlisted;
    idleBytes = idle;
    usedSlowBytes = usedSlow;
  }

  /** Returns whether a {@link Backfill} has work to do. If the last found none, it waits. */
  private boolean canBackfill(long now) {
    Tiers tiers = context.tiers();
    long notable = Math.max(HUGE_PAGE, Math.min(4 * NOTABLE_BYTES, tiers.allowanceBytes() / 64));
    long wanted = Math.max(tiers.idleWantedBytes(), usedSlowBytes);
    backfillWasDue =
        Math.min(idleBytes, wanted) >= notable
            || Math.min(unlistedBytes, tiers.roomBytes(0)) >= notable;
    return backfillWasDue && now - examinedAt >= (backfillFailed ? rest : 0);
  }

  private Look.Purpose backfillPurpose(boolean isLarge) {
    if (context.crowding() > 1) {
      return Look.Purpose.REVIEW;
    } else if (isLarge) {
      return Look.Purpose.SEARCH;
    }
    boolean unanswered = last.slowRate() - last.gainedRate() > UNANSWERED_SHARE * last.allRate();
    return unanswered && !backfillFailed ? Look.Purpose.ANSWER : Look.Purpose.FOLLOW_UP;
  }

  void noteShift() {
    sign = Sign.SHIFT;
    search.abandon();
  }

  /**
   * Warm pages that are not worth moving make streaks too, so a streak only shortens the rest.
   * Where the last examination left no such pages, it is a small shift, until one has proved empty.
   */
  void noteStreak(long now) {
    if (sign == Sign.NONE
        && search.length() == 0
        && now - examinedAt >= (context.isOverBudget() ? 4 * rest : rest / 4)) {
      streakPassedForShift = !streaksMislead && last.slowShareLeft() < URGENT_SLOW_SHARE;
      sign = streakPassedForShift ? Sign.SHIFT : Sign.STREAK;
    }
  }

  /** {@code slowRate} is the survey's estimate of the group's slow accesses a second. */
  @Nullable Look wanted(long now, double slowRate, boolean isLarge) {
    boolean busy = !context.plan().isEmpty();
    if (busy && !(isLarge && backlog.seconds(context.migrationRate()) <= search.leadSeconds())) {
      return null;
    }
    if (debt.isDue(now, isLarge)) {
      // Another group waits for a debt, but one that keeps failing must not drain the reserve.
      boolean urgent = debt.isNew() || (debt.isPayable() && (isLarge || !debt.takesPagesInUse()));
      return new Look(urgent ? Look.Purpose.ANSWER : Look.Purpose.FOLLOW_UP, Float.MAX_VALUE);
    } else if (sign == Sign.SHIFT || (!examined && slowRate > 0)) {
      return new Look(Look.Purpose.ANSWER, slowRate);
    } else if (search.length() > 0) {
      boolean urgent =
          search.length() <= URGENT_SEARCH_LENGTH
              && last.gainedRate() > URGENT_SLOW_SHARE * last.allRate();
      return new Look(urgent ? Look.Purpose.ANSWER : Look.Purpose.SEARCH, last.gainedRate());
    }
    return busy ? null : wantedAtRest(now, slowRate, isLarge);
  }

  private @Nullable Look wantedAtRest(long now, double slowRate, boolean isLarge) {
    // An examination cannot tell all that it missed, so where looks are few they get the doubt.
    boolean urgent =
        (context.crowding() == 1 && !isLarge) || last.slowShareLeft() >= URGENT_SLOW_SHARE;
    Tiers tiers = context.tiers();
    boolean rested = now - examinedAt >= rest;
    if (canBackfill(now)) {
      return new Look(backfillPurpose(isLarge), slowRate);
    } else if (tiers.residentBytes() == tiers.residentBytes(0) && context.isOverBudget()) {
      return null;
    } else if (shortOfRoom > 0 && tiers.roomBytes(0) > shortOfRoom) {
      boolean answering = last.slowShareLeft() >= UNANSWERED_SHARE;
      return new Look(answering ? Look.Purpose.ANSWER : Look.Purpose.FOLLOW_UP, slowRate);
    } else if (interrupted && rested) {
      return new Look(Look.Purpose.FOLLOW_UP, slowRate);
    } else if (sign == Sign.STREAK || (rested && rest <= SHORTEST_REST && urgent)) {
      // Faint pages take several examinations to catch, and all of them answer one change.
      boolean answering =
          last.gainedRate() > URGENT_SLOW_SHARE * last.allRate()
              && last.slowShareLeft() >= UNANSWERED_SHARE;
      return new Look(
          answering ? Look.Purpose.ANSWER : urgent ? Look.Purpose.FOLLOW_UP : Look.Purpose.SEARCH,
          slowRate);
    }
    return rested ? new Look(Look.Purpose.REVIEW, slowRate) : null;
  }

  /**
   * Notes an examination whose plan has just been queued.
   *
   * @param unfinished whether the next is likely to find more, as after a brief examination
   * @param unmetBytes what was worth promoting and found no room
   */
  void learn(Findings findings, boolean unfinished, long unmetBytes, long now) {
    // What would not move at all the last time is no reason to hurry back.
    boolean stuck = interrupted && unmovedBytes >= last.promotedBytes();
    last = findings;
    rest =
        Math.min(
            longestRest,
            unfinished && !stuck ? SHORTEST_REST : Math.max(2 * SHORTEST_REST, 2 * rest));
    examined = true;
    backfillFailed = stuck || (backfillWasDue && !findings.notable());
    interrupted = false;
    unmovedBytes = context.plan().bytes(true);
    streaksMislead = !findings.notable() && (streaksMislead || streakPassedForShift);
    streakPassedForShift = false;
    examinedAt = now;
    sign = Sign.NONE;
    learnOfDebt(findings, now);
    // The room at which a good part of it would fit, and which is well above what is left now.
    long roomLeft = Math.max(0, backlog.standings(context.tiers()).get(0).room());
    shortOfRoom = unmetBytes > HUGE_PAGE ? roomLeft + Math.max(8 * HUGE_PAGE, unmetBytes / 4) : 0;
  }

  /** Notes an examination that was for a debt alone, or the part of any that concerns debts. */
  void learnOfDebt(Findings findings, long now) {
    debt.learn(findings, now);
    planExpiresAt = now + PLAN_GRACE + (long) (backlog.seconds(context.migrationRate()) * SECOND);
  }
}
