package tierd.census;

import static tierd.host.Units.SECOND;

/**
 * One routine task's share of the census's CPU time. Both its savings and its debt are bounded, so
 * one slow read cannot silence it for long.
 */
final class Chore {
  private static final long USUALLY_SAVED = 30 * SECOND;
  private static final double MOST_OWED = 120.0 * SECOND;

  private final double share;
  private final double mostSaved;
  private double creditNanos = Double.MAX_VALUE;
  private long earnedAt;

  Chore(double share) {
    this(share, USUALLY_SAVED);
  }

  Chore(double share, long mostSavedNanos) {
    this.share = share;
    mostSaved = (double) mostSavedNanos;
  }

  /** {@code coreShare} is what all the chores together may use. */
  void earn(double coreShare, long now) {
    double rate = share * coreShare;
    creditNanos =
        Math.min(
            rate * mostSaved, Math.max(-rate * MOST_OWED, creditNanos) + rate * (now - earnedAt));
    earnedAt = now;
  }

  boolean hasCredit() {
    return creditNanos > 0;
  }

  long creditNanos() {
    return (long) creditNanos;
  }

  /** Returns the CPU time that the task took. */
  long run(ProcessSource source, Runnable task) {
    long cpuBefore = source.cpuNanos();
    task.run();
    long cost = source.cpuNanos() - cpuBefore;
    creditNanos -= (double) cost;
    return cost;
  }
}
