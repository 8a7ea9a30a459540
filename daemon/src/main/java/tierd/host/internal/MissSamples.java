package tierd.host.internal;

import static tierd.host.Units.MICROSECOND;
import static tierd.host.Units.SECOND;

import java.util.List;

/**
 * Loads that reached memory, as the hardware sampled them over a stretch of time.
 *
 * @param isWhole false if some were lost, so that they cannot be counted
 * @param cpuNanos what taking them has cost the host
 */
public record MissSamples(List<Sample> samples, long nanos, boolean isWhole, long cpuNanos) {
  /** What one sample costs: its interrupt, and all that tierd does with it. */
  public static final long NANOS_EACH = 5 * MICROSECOND;

  private static final double SHARE_OF_BUDGET = 0.25;

  /** More would take heap, and hardly narrow the gauge. */
  private static final double MOST_PER_SECOND = 4000;

  /** One load, which stands for so many misses. */
  public record Sample(int pid, long address, double misses) {}

  /** Returns the samples a second that a {@code cpu-budget} pays for. */
  public static double affordableRate(double cpuBudget) {
    return Math.min(MOST_PER_SECOND, SHARE_OF_BUDGET * cpuBudget * SECOND / NANOS_EACH);
  }
}
