package tierd.policy.auto;

import tierd.host.internal.Costs;
import tierd.policy.internal.Rate;

/**
 * The one price of a move. Putting 4 KiB that is accessed λ times a second on a faster tier saves
 *
 * <pre>λ × gap × H</pre>
 *
 * nanoseconds, where the gap is between the tiers' latencies and H is how long heat lasts. A move
 * is made if that exceeds what the program loses to it.
 *
 * @param demotionFactor weighs what a page that makes way would have saved
 */
record Price(
    double gapNanos,
    double heatSeconds,
    double baseNanos,
    double hugeNanos,
    double demotionFactor) {
  /** A page displaces another only if it is this much busier, so that errors cannot ping-pong. */
  static final double MARGIN = 1.5;

  /** Where heat lasts this many seconds, its present and its usual rate count alike. */
  private static final double USUAL_AFTER = 400;

  static Price of(Costs costs, double heatSeconds, double demotionFactor) {
    return new Price(
        costs.gapNanos(),
        heatSeconds,
        costs.moveNanos(false),
        costs.moveNanos(true),
        demotionFactor);
  }

  /** Returns the rate that just repays one move. */
  double leastRate(boolean huge) {
    return (huge ? hugeNanos : baseNanos) / (gapNanos * heatSeconds);
  }

  /**
   * Returns a rate for the time ahead. The sooner heat passes, the more a page is likely to go back
   * to its usual rate, and so the interval widens towards that.
   */
  Rate outlook(Rate present, double usual) {
    double lasting = heatSeconds / (heatSeconds + USUAL_AFTER);
    double mean = lasting * present.mean() + (1 - lasting) * usual;
    return new Rate(Math.min(present.lower(), mean), mean, Math.max(present.upper(), mean));
  }

  boolean paysToFill(Rate candidate, boolean huge) {
    return candidate.lower() > leastRate(huge);
  }

  boolean paysToExchange(Rate candidate, boolean huge, Rate victim, boolean victimIsHuge) {
    double lost = demotionFactor * victim.upper();
    return candidate.lower() > MARGIN * lost
        && candidate.lower() - lost > leastRate(huge) + leastRate(victimIsHuge);
  }

  /** Returns whether memory is so little used that nobody would bring it into free room. */
  boolean isIdle(Rate rate, boolean huge) {
    return MARGIN * rate.upper()
        < Math.max(1, heatSeconds * leastRate(huge))
            / Math.max(heatSeconds, HeatLifetime.FIRST_SECONDS);
  }
}
