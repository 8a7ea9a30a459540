package tierd.policy.amp;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import tierd.policy.Reading;

/** AMP's Algorithm 1. */
final class OrderSelector {
  private final int warmUpEpochs;
  private final double randomMargin;
  private final double[] lruRatios;
  private final double[] lfuRatios;
  private long epochs;
  private double accessedRatio;
  private Order choice = Order.RANDOM;

  OrderSelector(int warmUpEpochs, int windowEpochs, double randomMargin) {
    this.warmUpEpochs = warmUpEpochs;
    this.randomMargin = randomMargin;
    lruRatios = new double[windowEpochs];
    lfuRatios = new double[windowEpochs];
  }

  /** Every argument is a fraction of the group's resident memory. */
  void endEpoch(double accessed, double fastRatio, double lruHits, double lfuHits) {
    int slot = (int) (epochs++ % lruRatios.length);
    lruRatios[slot] = lruHits;
    lfuRatios[slot] = lfuHits;
    accessedRatio = accessed;
    if (epochs <= warmUpEpochs || accessed > fastRatio + randomMargin) {
      choice = Order.RANDOM;
    } else {
      choice = average(lruRatios) + 1e-9 >= average(lfuRatios) ? Order.LRU : Order.LFU;
    }
  }

  Order choice() {
    return choice;
  }

  private double average(double[] ratios) {
    return Arrays.stream(ratios).sum() / Math.max(1, Math.min(epochs, ratios.length));
  }

  List<Reading> readings() {
    List<Reading> readings = new ArrayList<>();
    for (Order order : Order.values()) {
      readings.add(Reading.of("amp_choice", "choice", order, order == choice ? 1 : 0));
    }
    readings.add(Reading.of("amp_hit_ratio", "choice", Order.LRU, average(lruRatios)));
    readings.add(Reading.of("amp_hit_ratio", "choice", Order.LFU, average(lfuRatios)));
    readings.add(Reading.of("amp_accessed_ratio", accessedRatio));
    return readings;
  }
}
