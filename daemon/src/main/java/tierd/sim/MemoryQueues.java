package tierd.sim;

import static tierd.host.Units.SECOND;

import java.util.Arrays;
import java.util.List;

/**
 * Makes latency rise with load. On a tier that is used to a share u of its bandwidth, an access
 * waits
 *
 * <pre>75 ns × u / (1 − u)</pre>
 *
 * more, which is close to what Meta measured on both DDR5 and CXL. A program has only so many
 * misses under way, so waiting slows it: a workload's rate is the one that idle fast memory would
 * allow, and the rate that the tiers really serve is that at which the two agree.
 */
final class MemoryQueues {
  private static final double QUEUE_NANOS = 75;

  private final List<Machine.Tier> tiers;
  private final Traffic traffic;
  private final double[] counted;

  MemoryQueues(Machine machine, Traffic traffic) {
    tiers = machine.tiers();
    this.traffic = traffic;
    counted = new double[tiers.size()];
  }

  /** Charges the accesses that have been made since the last call, so many nanoseconds ago. */
  void charge(long nanos) {
    double[] accesses = new double[tiers.size()];
    Arrays.setAll(accesses, tier -> traffic.reads[tier] + traffic.writes[tier] - counted[tier]);
    Arrays.setAll(counted, tier -> counted[tier] + accesses[tier]);
    double unslowed = Arrays.stream(accesses).sum() * tiers.get(0).readNanos();
    double low = 0;
    double high = 1;
    for (int halving = 0; halving < 40; halving++) {
      double pace = (low + high) / 2;
      double time = 0;
      for (int tier = 0; tier < accesses.length; tier++) {
        time +=
            accesses[tier]
                * (tiers.get(tier).readNanos() + waitOn(tier, pace * accesses[tier] / nanos));
      }
      high = pace * time > unslowed ? pace : high;
      low = pace * time > unslowed ? low : pace;
    }
    for (int tier = 0; tier < accesses.length; tier++) {
      traffic.waitNanos[tier] = waitOn(tier, low * accesses[tier] / nanos);
      traffic.queuedNanos += accesses[tier] * traffic.waitNanos[tier];
    }
  }

  private double waitOn(int tier, double accessesPerNano) {
    double peak = tiers.get(tier).bytesPerSecond();
    double used = peak == 0 ? 0 : accessesPerNano * SECOND * Machine.LINE_BYTES / peak;
    return used >= 1 ? Double.POSITIVE_INFINITY : QUEUE_NANOS * used / (1 - used);
  }
}
