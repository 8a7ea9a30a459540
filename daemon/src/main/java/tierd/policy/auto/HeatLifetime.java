package tierd.policy.auto;

import static tierd.host.Units.SECOND;

import java.util.List;
import tierd.policy.internal.Observer;
import tierd.policy.internal.Unit;

/**
 * How long heat lasts: the time for which busy units have been watched, over the number of them
 * that have cooled. Before any has, it is taken to last ten minutes longer than it has been
 * watched.
 */
final class HeatLifetime {
  static final double FIRST_SECONDS = 600;
  private static final double LONGEST_SECONDS = 3600;

  /** The first guess counts as if the units had been watched for so long. */
  private static final double GUESS_SECONDS = 20;

  /** A unit has cooled if its rate has fallen by this factor, which no error of a look does. */
  private static final double COOLED = 8;

  /** So much of it is over by the time that the heat has been noticed and moved. */
  private static final double REACTION_SECONDS = 2;

  private double watchedSeconds;
  private double cooled;
  private double busyUnits = 1;
  private long reviewedAt = Long.MIN_VALUE;

  /** Units count as busy from {@code leastRate} accesses a second to each 4 KiB. */
  void review(List<Observer.Seen> seen, double leastRate, long now) {
    double kept =
        reviewedAt == Long.MIN_VALUE
            ? 1
            : Math.exp((double) (reviewedAt - now) / SECOND / FIRST_SECONDS);
    reviewedAt = now;
    watchedSeconds *= kept;
    cooled *= kept;
    int busy = 0;
    for (Observer.Seen each : seen) {
      if (each.earlierRate() > Unit.PAGES * leastRate) {
        busy++;
        watchedSeconds += (double) each.earlierBy() / SECOND;
        cooled += COOLED * each.unit().rate() < each.earlierRate() ? 1 : 0;
      }
    }
    busyUnits = Math.max(busy, Math.max(1, kept * busyUnits));
  }

  double seconds() {
    double guess = GUESS_SECONDS * busyUnits;
    double whole =
        Math.min(
            Math.min(LONGEST_SECONDS, FIRST_SECONDS + watchedSeconds / busyUnits),
            (guess + watchedSeconds) / (guess / FIRST_SECONDS + cooled));
    return Math.max(whole / 2, whole - REACTION_SECONDS);
  }
}
