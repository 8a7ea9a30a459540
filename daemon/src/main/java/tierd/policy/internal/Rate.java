package tierd.policy.internal;

/** Events a second, and the ends of a 90% interval. */
public record Rate(double lower, double mean, double upper) {
  /** Standard errors from the middle to either end. */
  static final double Z = 1.645;

  public static Rate exactly(double rate) {
    return new Rate(rate, rate, rate);
  }

  /** Returns the rate of so many events in so many seconds. */
  static Rate ofCount(double events, double seconds) {
    double error = Z * Math.sqrt(events);
    return new Rate(
        Math.max(0, events - error) / seconds,
        events / seconds,
        (events + error + Z * Z) / seconds);
  }

  /** Returns the least share that so many successes allow, by Wilson's formula. */
  static double leastShare(double successes, double trials) {
    double error = Z * Math.sqrt(Math.max(0, successes * (1 - successes / trials)) + Z * Z / 4);
    return Math.max(0, successes + Z * Z / 2 - error) / (trials + Z * Z);
  }

  public Rate times(double factor) {
    return new Rate(factor * lower, factor * mean, factor * upper);
  }
}
