package tierd.engine;

import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.List;
import tierd.gauge.AccessProfile;
import tierd.policy.PolicyType;
import tierd.policy.Reading;

/**
 * Slows a group whose moves do not repay their cost. Moves are paid for out of a credit, which
 * earns, in pages a second,
 *
 * <pre>(0.2 × accesses + max(0, accesses made fast - accesses made slow)) / 38</pre>
 *
 * by the gauge's figures; moving a page costs as much as 38 slow accesses. The first term lets a
 * policy try things for under a fifth of the time that the group spends on memory. The second hands
 * back what its moves have saved, so one that is right speeds up.
 *
 * <p>A policy that weighs each move itself is charged only for the moves that it undoes. Demotions
 * that the group owes are never held back, and nor is a group that the gauge cannot measure.
 */
final class Brake {
  private static final double MOVE_COST = 38;
  private static final double TRIAL_SHARE = 0.2;

  /** The first measurement brings the credit of so many seconds, and at most so many are saved. */
  private static final int ADVANCE_SECONDS = 30;

  private static final int SAVED_SECONDS = 120;

  /** Moves wait this long for the first measurement, which on a crowded host is later still. */
  private static final long LONGEST_WAIT = 4 * SECOND;

  /** When this share of the accesses turns slow, what would soon repay a swap is paid for ahead. */
  private static final double CHANGE = 0.25;

  private static final int COPIES_FOR_A_CHANGE = 6;

  /** A batch costs much the same however small, so credit is not spent as fast as it comes in. */
  private static final double LEAST_BATCH_SECONDS = 0.2;

  private static final long SHOWN_FOR = 10 * SECOND;

  private final Group group;
  private boolean measured;
  private double bytesPerSecond;
  private double credit;
  private double slowShare;
  private long charged;

  /** Whether moves may have gone unbraked since the credit was last brought up to date. */
  private boolean wasFree;

  /** The part of {@link #netDemotedBytes} that is not the first half of a swap. */
  private long settled;

  private long updatedAt;
  private long waitingSince = Long.MIN_VALUE;
  private long heldAt = Long.MIN_VALUE;

  Brake(Group group) {
    this.group = group;
  }

  private boolean isOn() {
    return group.config().policy().parameters().contains(PolicyType.BRAKE)
        && group.config().params().flag(PolicyType.BRAKE);
  }

  /** Returns whether the gauge has to tell the pages that have moved from the others. */
  boolean needsSavings() {
    return !group.config().policy().weighsMoves() && isOn();
  }

  private long spentBytes() {
    return group.config().policy().weighsMoves()
        ? 2 * group.ledger.pingPongBytes()
        : group.ledger.movedBytes(true) + group.ledger.movedBytes(false);
  }

  private long netDemotedBytes() {
    return group.ledger.movedBytes(false) - group.ledger.movedBytes(true);
  }

  /** Forgives the past, for a new policy. */
  void reset() {
    measured = false;
    settled = netDemotedBytes();
    waitingSince = Long.MIN_VALUE;
  }

  void learn(AccessProfile profile, long now) {
    if (measured) {
      update(now);
    }
    bytesPerSecond =
        PAGE * (TRIAL_SHARE * profile.rate() + Math.max(0, profile.savedRate())) / MOVE_COST;
    if (!measured) {
      measured = true;
      credit = Math.max(ADVANCE_SECONDS * bytesPerSecond, grace());
      wasFree = true;
      updatedAt = now;
      slowShare = 0;
    }
    if (profile.slowShare() > slowShare + CHANGE) {
      credit +=
          COPIES_FOR_A_CHANGE * profile.slowBytesBusierThan(2 * MOVE_COST / ADVANCE_SECONDS / PAGE);
    }
    slowShare = profile.slowShare();
  }

  /** A policy that weighs its moves may be wrong about all of the group, once. */
  private double grace() {
    return group.config().policy().weighsMoves() ? 2.0 * group.account.residentBytes() : 0;
  }

  private void update(long now) {
    double most = Math.max(credit, Math.max(SAVED_SECONDS * bytesPerSecond, grace()));
    credit = Math.min(most, credit + bytesPerSecond * (now - updatedAt) / SECOND);
    credit += (double) (wasFree ? unfinishedSwapBytes() : charged - spentBytes());
    wasFree = false;
    charged = spentBytes();
    updatedAt = now;
  }

  /** The first measurement can come between a swap's halves, and must not strand the second. */
  private long unfinishedSwapBytes() {
    long vacated = needsSavings() ? Math.max(0, netDemotedBytes() - settled) : 0;
    return Math.min(vacated, group.plan().bytes(true));
  }

  /** Returns how much may move now. */
  long allowedBytes(boolean promoting, long now) {
    if (!isOn() || !group.gauge.canMeasure()) {
      return Long.MAX_VALUE;
    }
    long owed = promoting ? 0 : group.account.owedBytes();
    if (!measured) {
      waitingSince = waitingSince == Long.MIN_VALUE ? now : waitingSince;
      return needsSavings() && now - waitingSince < LONGEST_WAIT ? owed : Long.MAX_VALUE;
    }
    update(now);
    boolean held = credit < Math.max(PAGE, LEAST_BATCH_SECONDS * bytesPerSecond);
    heldAt = held ? now : heldAt;
    double affordable = held ? 0 : promoting ? credit : creditForDemotions();
    return Math.max(owed, affordable < PAGE ? 0 : (long) affordable);
  }

  /** A swap is paid for whole. Otherwise its first half would leave fast memory empty. */
  private double creditForDemotions() {
    long waiting = group.plan().bytes(true);
    long fitting = Math.max(0, Math.min(waiting, group.account.roomBytes(0)));
    double left = credit - fitting;
    return Math.max(left / 2, left - (waiting - fitting));
  }

  /** Notes a demotion that the group owed, which is not the policy's choice. */
  void excuse(long bytes) {
    charged += needsSavings() ? bytes : 0;
    settled += bytes;
  }

  List<Reading> readings(long now) {
    return List.of(Reading.of("group_braked", heldAt > now - SHOWN_FOR ? 1 : 0));
  }
}
