package tierd.policy.internal;

import java.util.Arrays;

/** How much a look spends on each unit of base pages. */
public enum Depth {
  /** Two windows, and shorter ones to rank the busiest pages. */
  FULL(2, 1, 32),

  /** One window, where there is more to scan than time for it. */
  BRIEF(1, 1, 32),

  /** One long window, where nothing is urgent and a page that it misses is missed for long. */
  PATIENT(1, 1.75, 32),

  /**
   * A longer one still, for units that can only give way, since a page that it misses is demoted.
   * It misses half as many at the margin: exp(−1.6 × 2.2) against exp(−1.6 × 1.75).
   */
  GIVING_WAY(1, 2.2, 32),

  /** None but the gap since the last look, which is all that faint memory has to tell. */
  GAP(0, 0, 2);

  /** So many units stand for all that are like them in an audit. */
  final int auditedAlike;

  private final int count;
  private final double first;

  Depth(int count, double first, int auditedAlike) {
    this.count = count;
    this.first = first;
    this.auditedAlike = auditedAlike;
  }

  /** Returns the depth for one unit of a look. Waiting costs no CPU time, if there is no hurry. */
  Depth of(Unit unit) {
    return this == PATIENT && !unit.isHuge() && unit.isAllFast() ? GIVING_WAY : this;
  }

  /** Returns the windows that are learned from, as multiples of the usual length. */
  double[] windows() {
    return Arrays.copyOf(new double[] {first, first / 4}, count);
  }
}
