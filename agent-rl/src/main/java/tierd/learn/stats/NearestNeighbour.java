package tierd.learn.stats;

/**
 * One-nearest-neighbour by IDT's equation 4: the sum of two distances, each standardised over the
 * candidates. A match counts only if it is as close as the best so far, and that bar relaxes with
 * every query so that one lucky match cannot end prediction for good.
 */
public final class NearestNeighbour {
  private static final double RELAXATION = 0.02;

  private double best = Double.POSITIVE_INFINITY;

  /** Returns the index of the match among the first {@code count} candidates, or -1. */
  public int find(double[] spatial, double[] temporal, int count) {
    standardise(spatial, count);
    standardise(temporal, count);
    int nearest = -1;
    double least = Double.POSITIVE_INFINITY;
    for (int i = 0; i < count; i++) {
      if (spatial[i] + temporal[i] < least) {
        least = spatial[i] + temporal[i];
        nearest = i;
      }
    }
    best += RELAXATION;
    if (least > best) {
      return -1;
    }
    best = least;
    return nearest;
  }

  private static void standardise(double[] values, int count) {
    double sum = 0;
    double squares = 0;
    for (int i = 0; i < count; i++) {
      sum += values[i];
      squares += values[i] * values[i];
    }
    double mean = sum / count;
    double variance = squares / count - mean * mean;
    double scale = variance > 1e-9 ? 1 / Math.sqrt(variance) : 0;
    for (int i = 0; i < count; i++) {
      values[i] = (values[i] - mean) * scale;
    }
  }
}
