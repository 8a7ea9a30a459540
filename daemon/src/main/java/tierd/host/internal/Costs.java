package tierd.host.internal;

import static tierd.host.Units.MIB;
import static tierd.host.Units.SECOND;

/**
 * What memory costs a program on one host, in nanoseconds.
 *
 * @param misses the cache misses in a visit to a page
 * @param fastNanos one visit to a page of the fast tier
 * @param gapNanos what a visit to a slower tier takes more
 * @param copyNanos the time to move 4 KiB, until it has been measured
 * @param hugeCopyNanos the same for each 4 KiB of a huge page
 * @param stallShare the part of a move's time that the program loses; tierd's thread does the rest
 * @param otherNanos the least that a program spends each second on anything but memory
 */
public record Costs(
    double misses,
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
  public static final Costs ONE_MISS = new Costs(1, 100, 150, 5700, 1400, 0.125, SECOND / 50.0);

  /** The lab's programs miss from 15 to 60 times in a visit to any page but their busiest. */
  public static final Costs TYPICAL =
      ONE_MISS.withLatencies(16, ONE_MISS.fastNanos, ONE_MISS.gapNanos);

  /** The caches serve more visits a second: on a busy host, a line lasts about 10 ms in them. */
  public static final double CACHED_PAGE_RATE = 100;

  /** Compaction seldom makes whole 2 MiB blocks of so little scattered free memory. */
  public static final long LAST_FREE_BYTES = 64 * MIB;

  /** Returns what the program loses when 4 KiB move. */
  public double moveNanos(boolean huge) {
    return stallShare * (huge ? hugeCopyNanos : copyNanos);
  }

  public Costs withCopies(double base, double huge) {
    return new Costs(misses, fastNanos, gapNanos, base, huge, stallShare, otherNanos);
  }

  /** Returns the same with measured latencies. */
  public Costs across(Latencies.Gap gap) {
    return withLatencies(misses, gap.fast().nanos(), gap.nanos());
  }

  private Costs withLatencies(double count, double fast, double gap) {
    return new Costs(
        count, count * fast, count * gap, copyNanos, hugeCopyNanos, stallShare, otherNanos);
  }
}
