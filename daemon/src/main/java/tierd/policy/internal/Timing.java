package tierd.policy.internal;

import static tierd.host.Units.MICROSECOND;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.SECOND;

/**
 * How long a window is. One of 1.6 / λ seconds says most about a rate λ, and the rate that matters
 * is that of the memory which only just fits into the fast tier.
 *
 * @param marginalRate in accesses a second to 4 KiB; zero if everything fits or it is not known
 * @param periodNanos see {@link tierd.host.Tracker#periodNanos}
 */
public record Timing(double marginalRate, double highestRate, long periodNanos) {
  private static final double BEST_VISITS = 1.6;

  /**
   * With these, a look takes under a second. Fainter memory is judged by the gaps between looks.
   */
  private static final long LONGEST_BASE = 400 * MILLISECOND;

  private static final long LONGEST_HUGE = 32 * MILLISECOND;

  /** A real host cannot time a shorter window, and the simulator has no use for one under 20 µs. */
  private static final long SHORTEST = 250 * MICROSECOND;

  /** The highest rate that such a window can show. */
  static final double FASTEST = 4.0 * SECOND / SHORTEST;

  private static final long SHORTEST_SIMULATED = 20 * MICROSECOND;

  public boolean isPeriodic() {
    return periodNanos > 0;
  }

  public long bestNanos(boolean huge) {
    return (long) (BEST_VISITS * SECOND / (marginalRate * (huge ? Unit.PAGES : 1)));
  }

  /** Returns the timing for a margin of at least this rate. */
  public Timing withLeastMargin(double rate) {
    return new Timing(Math.max(marginalRate, rate), highestRate, periodNanos);
  }

  public long nanos(boolean huge) {
    return isPeriodic()
        ? periodNanos
        : Math.max(
            4 * shortestNanos(huge), Math.min(huge ? LONGEST_HUGE : LONGEST_BASE, bestNanos(huge)));
  }

  /** Returns a window that finds a tenth of the marginal pages visited, so that new heat shows. */
  long glanceNanos(boolean huge) {
    return Math.max(shortestNanos(huge), Math.min(nanos(huge) / 4, bestNanos(huge) / 16));
  }

  long shortestNanos(boolean huge) {
    return isPeriodic()
        ? periodNanos
        : Math.max(
            Double.isFinite(highestRate) ? SHORTEST : SHORTEST_SIMULATED,
            (long) (SECOND / (highestRate * (huge ? Unit.PAGES : 1))));
  }
}
