package tierd.policy.auto;

import org.jspecify.annotations.Nullable;
import tierd.host.internal.Latencies;

/**
 * Shares accesses between the first two tiers when the fast one is so busy that it is no better.
 * The least total time is spent where one more access costs the same on either. Nobody knows how
 * steeply their latencies rise, so each measurement allows one step towards the cheaper tier, as a
 * share of the group's accesses. The step grows while the direction holds, halves when it turns or
 * sets out again, and is not taken while the costs are close. Every group takes the same shares, so
 * many groups together act as one.
 */
final class Balance {
  private static final double CLOSE = 1.2;
  private static final double GROWTH = 1.25;
  private static final double SMALLEST_STEP = 0.004;

  /** CXL has about a tenth of DRAM's bandwidth, so a larger first step could swamp it. */
  private static final double FIRST_STEP = 0.08;

  private long round;
  private int direction = 1;
  private double step = 1;
  private double allowed = Double.POSITIVE_INFINITY;

  /** With no measured gap, nothing is held back. */
  void follow(Latencies.@Nullable Gap gap) {
    if (gap == null || !gap.fast().isLoaded()) {
      direction = 1;
      step = 1;
      allowed = Double.POSITIVE_INFINITY;
    } else if (gap.round() != round) {
      round = gap.round();
      int wanted = gap.ratio() > CLOSE ? 1 : gap.ratio() < 1 / CLOSE ? -1 : 0;
      if (wanted != 0 && wanted != direction) {
        step = Math.max(SMALLEST_STEP, Math.min(FIRST_STEP, step / 2));
      } else if (wanted != 0 && allowed == 0) {
        // The last step has been taken, and was not enough.
        step = Math.min(1, GROWTH * step);
      }
      direction = wanted;
      allowed = wanted > 0 && step == 1 ? Double.POSITIVE_INFINITY : wanted * step;
    }
  }

  /** Returns whether a step is waiting for a plan. */
  boolean hasStep() {
    return allowed != 0 && Double.isFinite(allowed);
  }

  /** Returns the share of the accesses that a plan may make fast, or below zero must make slow. */
  double takeStep() {
    double share = allowed;
    allowed = hasStep() ? 0 : allowed;
    return share;
  }
}
