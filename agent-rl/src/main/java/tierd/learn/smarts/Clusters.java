package tierd.learn.smarts;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import org.hipparchus.clustering.CentroidCluster;
import org.hipparchus.clustering.DoublePoint;
import org.hipparchus.clustering.KMeansPlusPlusClusterer;
import org.hipparchus.clustering.distance.ManhattanDistance;
import org.hipparchus.random.Well19937c;

/** Groups items whose hotness sequences are alike: k-means by Manhattan distance. */
final class Clusters {
  private static final int SAMPLE = 512;
  private static final int ITERATIONS = 15;
  private static final ManhattanDistance MANHATTAN = new ManhattanDistance();

  private final int[] labels;
  private final int count;

  /** {@code history} is indexed by epoch and then by item. */
  Clusters(float[][] history, int count, long seed) {
    this.count = count;
    int items = history[0].length;
    int sampled = Math.min(SAMPLE, items);
    List<DoublePoint> sample =
        IntStream.range(0, sampled)
            .mapToObj(i -> new DoublePoint(sequence(history, (int) ((long) i * items / sampled))))
            .toList();
    int distinct = (int) sample.stream().distinct().count();
    List<CentroidCluster<DoublePoint>> found =
        new KMeansPlusPlusClusterer<DoublePoint>(
                Math.min(count, distinct), ITERATIONS, MANHATTAN, new Well19937c(seed))
            .cluster(sample);
    // Numbering by first member keeps most labels, and so the network, valid after a new fit.
    List<double[]> centres =
        found.stream()
            .filter(cluster -> !cluster.getPoints().isEmpty())
            .sorted(Comparator.comparingInt(cluster -> sample.indexOf(cluster.getPoints().get(0))))
            .map(cluster -> cluster.getCenter().getPoint())
            .toList();
    labels = new int[items];
    Arrays.setAll(labels, item -> nearest(centres, sequence(history, item)));
  }

  private static double[] sequence(float[][] history, int item) {
    double[] sequence = new double[history.length];
    Arrays.setAll(sequence, epoch -> history[epoch][item]);
    return sequence;
  }

  private static int nearest(List<double[]> centres, double[] sequence) {
    int nearest = 0;
    double least = Double.POSITIVE_INFINITY;
    for (int i = 0; i < centres.size(); i++) {
      double distance = MANHATTAN.compute(centres.get(i), sequence);
      if (distance < least) {
        least = distance;
        nearest = i;
      }
    }
    return nearest;
  }

  int items() {
    return labels.length;
  }

  /** Returns each cluster's mean in one epoch. */
  float[] means(float[] hotness) {
    float[] means = new float[count];
    int[] sizes = new int[count];
    for (int item = 0; item < labels.length; item++) {
      means[labels[item]] += (hotness[item] - means[labels[item]]) / ++sizes[labels[item]];
    }
    return means;
  }

  /** Gives each item its cluster's value. */
  float[] spread(float[] byCluster) {
    float[] byItem = new float[labels.length];
    for (int item = 0; item < labels.length; item++) {
      byItem[item] = byCluster[labels[item]];
    }
    return byItem;
  }

  /** Returns the mean distance of items from their clusters over the epochs from {@code first}. */
  double misfit(float[][] history, int first) {
    double sum = 0;
    for (int epoch = first; epoch < history.length; epoch++) {
      float[] expected = spread(means(history[epoch]));
      for (int item = 0; item < labels.length; item++) {
        sum += Math.abs(history[epoch][item] - expected[item]);
      }
    }
    return sum / labels.length / (history.length - first);
  }
}
