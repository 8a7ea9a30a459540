package tierd.learn.stats;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import org.hipparchus.linear.ArrayRealVector;
import org.hipparchus.linear.EigenDecompositionSymmetric;
import org.hipparchus.linear.RealMatrix;
import org.hipparchus.linear.RealVector;
import org.hipparchus.stat.correlation.Covariance;
import org.hipparchus.stat.descriptive.rank.Median;

/**
 * A moving average of vectors that leaves out extreme ones. PCA only finds those: the average is of
 * the vectors themselves, since centred projections would average to zero.
 */
public final class RobustAverage {
  private static final int FEWEST_TO_JUDGE = 5;
  private static final double MAX_DEVIATIONS = 6;

  private final int window;
  private final Deque<double[]> recent = new ArrayDeque<>();

  public RobustAverage(int window) {
    this.window = window;
  }

  public void add(double[] vector) {
    if (recent.size() == window) {
      recent.removeFirst();
    }
    recent.addLast(vector.clone());
  }

  /** Needs at least one vector. */
  public double[] average() {
    double[][] rows = recent.toArray(double[][]::new);
    double[] distances =
        rows.length < FEWEST_TO_JUDGE ? new double[rows.length] : distancesAlongMainAxis(rows);
    double limit = MAX_DEVIATIONS * new Median().evaluate(distances) + 1e-9;
    RealVector sum = new ArrayRealVector(rows[0].length);
    int kept = 0;
    for (int i = 0; i < rows.length; i++) {
      if (distances[i] <= limit) {
        sum = sum.add(new ArrayRealVector(rows[i]));
        kept++;
      }
    }
    return sum.mapDivide(kept).toArray();
  }

  private static double[] distancesAlongMainAxis(double[][] rows) {
    RealMatrix covariance = new Covariance(rows).getCovarianceMatrix();
    if (covariance.getTrace() < 1e-12) {
      return new double[rows.length];
    }
    RealVector axis = new EigenDecompositionSymmetric(covariance).getEigenvector(0);
    double[] scores =
        Arrays.stream(rows).mapToDouble(row -> axis.dotProduct(new ArrayRealVector(row))).toArray();
    double middle = new Median().evaluate(scores);
    return Arrays.stream(scores).map(score -> Math.abs(score - middle)).toArray();
  }
}
