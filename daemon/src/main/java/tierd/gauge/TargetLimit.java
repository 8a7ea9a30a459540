package tierd.gauge;

import static tierd.host.Units.HUGE_PAGE;

/**
 * Turns {@code slow-access-target} into a limit on fast memory, by feedback from the gauge.
 *
 * <p>It starts from what the group holds, so that a policy does not first fill the fast tier. It
 * takes the cautious end of the gauge's interval, and aims at 95% of the target. Above the target,
 * the limit rises at once by the hottest slow memory that closes the gap. Under 85% of it, the
 * limit falls by the coldest fast memory that closes most of the gap, since the policy may not pick
 * quite the coldest; and it falls again only when that has been carried out and measured. In
 * between, and for a while after a miss, it falls only for a bargain: a quarter of the memory for
 * at most 15% of the target.
 *
 * <p>A program that stalls in one of the gauge's short windows seems to have fewer fast accesses.
 * So a miss without more slow accesses a second has to outlast the gauge's average.
 */
public final class TargetLimit {
  private static final double AIM = 0.95;
  private static final double FALLS_UNDER = 0.85;
  private static final double CAUTION = 0.7;
  private static final double BARGAIN_MEMORY = 0.25;
  private static final double BARGAIN_ACCESSES = 0.15;

  /** A smaller change is within the noise of one measurement. */
  private static final double LEAST_STEP = 0.02;

  /** Measurements to wait after a miss. A miss that follows a fall doubles it. */
  private static final int FIRST_PATIENCE = 4;

  private static final int MOST_PATIENCE = 128;

  private static final double MORE_SLOW_ACCESSES = 1.25;

  private long limit = Long.MAX_VALUE;
  private int patience = FIRST_PATIENCE;
  private int sinceMiss = Integer.MAX_VALUE / 2;
  private boolean hasFallen;
  private double slowRateWhenMet;
  private int missesInARow;

  /** Returns {@code Long.MAX_VALUE} until the first measurement. */
  public long bytes() {
    return limit;
  }

  /** Takes a measurement; it is {@code settled} if little moved while it was made. */
  public void learn(AccessProfile profile, boolean settled, double target, long fastBytes) {
    double slow = profile.slowShare() + Math.min(profile.error(), profile.slowShare() / 2);
    long leastStep = Math.max(HUGE_PAGE, (long) (LEAST_STEP * fastBytes));
    double slowRate = slow * profile.rate();
    limit = limit == Long.MAX_VALUE ? fastBytes : limit;
    if (slow > target) {
      if (++missesInARow <= Gauge.AVERAGED && slowRate < MORE_SLOW_ACCESSES * slowRateWhenMet) {
        return;
      }
      limit =
          Math.max(
              limit, fastBytes + Math.max(leastStep, profile.bytesToGain(slow - AIM * target)));
      patience =
          sinceMiss > 2 * MOST_PATIENCE
              ? FIRST_PATIENCE
              : Math.min(MOST_PATIENCE, (hasFallen ? 2 : 1) * patience);
      sinceMiss = 0;
      hasFallen = false;
      return;
    }
    missesInARow = 0;
    slowRateWhenMet = slowRate;
    if (settled && fastBytes - leastStep <= limit) {
      boolean bold = ++sinceMiss > patience && slow < FALLS_UNDER * target;
      long loss =
          profile.bytesToLose(
              bold
                  ? CAUTION * (AIM * target - slow)
                  : Math.min(BARGAIN_ACCESSES * target, (target - slow) / 2));
      boolean falls = loss >= Math.max(leastStep, bold ? 0 : (long) (BARGAIN_MEMORY * fastBytes));
      // Room that was not needed after all is taken back too.
      limit = Math.min(limit, Math.max(0, falls ? fastBytes - loss : fastBytes));
      hasFallen |= falls;
    }
  }
}
