package tierd.host.internal;

import static tierd.host.Units.SECOND;

/**
 * What memory costs a program on one host, in nanoseconds.
 *
 * @param fastNanos one visit to a page of the fast tier
 * @param gapNanos what a visit to a slower tier takes more
 * @param copyNanos the time to move 4 KiB, until it has been measured
 * @param hugeCopyNanos the same for each 4 KiB of a huge page
 * @param stallShare the part of a move's time that the program loses; tierd's thread does the rest
 * @param otherNanos the least that a program spends each second on anything but memory
 */
public record Costs(
    double fastNanos,
    double gapNanos,
    double copyNanos,
    double hugeCopyNanos,
    double stallShare,
    double otherNanos) {
  /**
   * DRAM and CXL, and one cache miss in each visit. A program loses an interrupt to a move, and
   * seldom waits for the page itself. It keeps at least a fiftieth of a CPU busy.
   */
  public static final Costs ONE_MISS = new Costs(100, 150, 5700, 1400, 0.125, SECOND / 50.0);

  /** The lab's programs miss from 15 to 60 times in a visit to any page but their busiest. */
  public static final Costs TYPICAL = ONE_MISS.withMisses(16);

  /** Returns what the program loses when 4 KiB move. */
  public double moveNanos(boolean huge) {
    return stallShare * (huge ? hugeCopyNanos : copyNanos);
  }

  public Costs withCopies(double base, double huge) {
    return new Costs(fastNanos, gapNanos, base, huge, stallShare, otherNanos);
  }

  private Costs withMisses(double misses) {
    return new Costs(
        misses * fastNanos, misses * gapNanos, copyNanos, hugeCopyNanos, stallShare, otherNanos);
  }
}
