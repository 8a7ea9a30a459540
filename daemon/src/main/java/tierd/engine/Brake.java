package tierd.engine;

import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.List;
import tierd.gauge.AccessProfile;
import tierd.host.internal.Costs;
import tierd.policy.PolicyType;
import tierd.policy.Reading;

/**
 * Slows a group whose moves do not repay their cost. What they cost the program is paid out of a
 * credit, in nanoseconds:
 *
 * <pre>advance × R + ∫ trial × R dt + 0.9 ∫ saved dt − costs</pre>
 *
 * R is the time that the group is known to run for each second, and saved is how much of that its
 * moves are found to have taken away, or added. So a policy that is right speeds up.
 *
 * <p>Demotions that the group owes are never held back, and nor is a group that cannot be measured.
 */
final class Brake {
  private record Terms(double advanceSeconds, double trialShare) {}

  /**
   * Moves that are all in vain may lose 3% of ten minutes. These terms come to half of that, since
   * the pages that they misplace can cost as much again.
   */
  private static final Terms WEIGHING = new Terms(6.6, 0.004);

  /** For a policy that finds things out by moving them. */
  private static final Terms TRYING = new Terms(10, 0.12);

  private static final double REINVESTED = 0.9;

  /** At most so many advances are saved up. */
  private static final int MOST_ADVANCES = 6;

  /** Savings are counted against where the pages were at most this long ago. */
  private static final long EPOCH = 600 * SECOND;

  /** Moves wait this long for the first measurement, which on a crowded host is later still. */
  private static final long LONGEST_WAIT = 4 * SECOND;

  /** A batch costs much the same however small, so credit is not spent as fast as it comes in. */
  private static final double LEAST_BATCH_SECONDS = 0.2;

  private static final long SHOWN_FOR = 10 * SECOND;

  private final Group group;
  private boolean measured;

  /** Nanoseconds a second. */
  private double runTime;

  private double savedTime;

  /** Time lost to misplaced pages that later savings have still to make up for, as a negative. */
  private double losses;

  private double balance;

  /** The room that demotions have made and paid for, on behalf of promotions still to come. */
  private long vacated;

  private boolean lastWasHuge;
  private long updatedAt;
  private long learnedAt;
  private long epoch;
  private long waitingSince = Long.MIN_VALUE;
  private long heldAt = Long.MIN_VALUE;

  Brake(Group group) {
    this.group = group;
  }

  private boolean isOn() {
    return group.config().policy().parameters().contains(PolicyType.BRAKE)
        && group.config().params().flag(PolicyType.BRAKE);
  }

  /** Forgives the past, for a new policy. */
  void reset() {
    measured = false;
    balance = 0;
    losses = 0;
    vacated = 0;
    waitingSince = Long.MIN_VALUE;
  }

  void passTime(Iterable<MemoryObject> objects, long now) {
    if (now - epoch >= EPOCH) {
      epoch = now;
      losses = 0;
      objects.forEach(object -> object.displacement.clear());
    }
  }

  void learn(AccessProfile profile, long now) {
    if (measured) {
      update(now);
    } else {
      balance = 0;
    }
    Costs costs = group.gauge.costs();
    runTime =
        costs.otherNanos()
            + profile.rate() * (costs.fastNanos() + profile.slowShare() * costs.gapNanos());
    double nowSaved = profile.savedRate() * costs.gapNanos();
    if (measured && group.gauge.isKeptByPolicy() && nowSaved < savedTime) {
      takeBack(nowSaved, (double) (now - learnedAt) / SECOND);
    }
    savedTime = nowSaved;
    measured = true;
    learnedAt = now;
    updatedAt = now;
  }

  /**
   * A policy's own estimate rises the moment that it moves pages, and falls only at its next look.
   * So the lower of two counts for the time between them. A separate gauge has no such bias.
   */
  private void takeBack(double nowSaved, double seconds) {
    balance -= REINVESTED * (Math.max(0, savedTime) - Math.max(0, nowSaved)) * seconds;
    losses -= (Math.min(0, savedTime) - Math.min(0, nowSaved)) * seconds;
  }

  private Terms terms() {
    return group.config().policy().weighsMoves() ? WEIGHING : TRYING;
  }

  private double advance() {
    return runTime * terms().advanceSeconds();
  }

  private double trialTime() {
    return runTime * terms().trialShare();
  }

  private void update(long now) {
    double seconds = (double) (now - updatedAt) / SECOND;
    updatedAt = now;
    losses += savedTime * seconds;
    double earned = trialTime() * seconds + REINVESTED * Math.max(0, losses);
    losses = Math.min(0, losses);
    double most = MOST_ADVANCES * advance();
    balance = Math.min(Math.max(balance, most), balance + earned);
  }

  /** Notes bytes that the policy chose to move, and that have moved. */
  void charge(long bytes, boolean huge, boolean promoting) {
    if (bytes > 0) {
      balance -= group.gauge.costs().moveNanos(huge) * bytes / PAGE;
      vacated = Math.max(0, vacated + (promoting ? -bytes : bytes));
      lastWasHuge = huge;
    }
  }

  /** Returns how much may move now. */
  long allowedBytes(boolean promoting, long now) {
    if (!isOn() || !group.gauge.canMeasure()) {
      return Long.MAX_VALUE;
    }
    long free = promoting ? 0 : group.account.owedBytes() + group.account.idleWantedBytes();
    if (!measured) {
      waitingSince = waitingSince == Long.MIN_VALUE ? now : waitingSince;
      return now - waitingSince < LONGEST_WAIT ? free : Long.MAX_VALUE;
    }
    update(now);
    double nanosPerByte = group.gauge.costs().moveNanos(lastWasHuge) / PAGE;
    double credit = (advance() + balance) / nanosPerByte;
    double income = (trialTime() + REINVESTED * Math.max(0, savedTime)) / nanosPerByte;
    boolean held = credit < Math.max(PAGE, LEAST_BATCH_SECONDS * income);
    heldAt = held ? now : heldAt;
    double affordable = held ? 0 : promoting ? credit : creditForDemotions(credit);
    // The first half of an exchange must not leave fast memory empty.
    return Math.max(promoting ? vacated : free, affordable < PAGE ? 0 : (long) affordable);
  }

  /** An exchange is paid for whole. */
  private double creditForDemotions(double credit) {
    long waiting = group.plan().bytes(true);
    long fitting = Math.max(0, Math.min(waiting, group.account.roomBytes(0)));
    double left = credit - fitting;
    return Math.max(left / 2, left - (waiting - fitting));
  }

  boolean isHolding(long now) {
    return heldAt > now - SHOWN_FOR;
  }

  List<Reading> readings(long now) {
    return List.of(Reading.of("group_braked", isHolding(now) ? 1 : 0));
  }
}
