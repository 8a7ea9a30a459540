package tierd.learn.stats;

import java.util.Arrays;

/**
 * Estimates event rates from counts of "happened at least once" over a few equal windows.
 *
 * <p>Eight coin flips say little about one item, but much about a population. This fits the
 * population's distribution of rates by expectation-maximisation and returns posterior means
 * (empirical Bayes). If all items are alike, a high count is luck and earns the same estimate as a
 * low one.
 */
public final class RateMixture {
  private static final int ATOMS = 22;
  private static final double HIGHEST_RATE = 5.6;
  private static final int ITERATIONS = 300;

  private RateMixture() {}

  /**
   * Returns the expected events per window for each count.
   *
   * @param histogram how many items had each count, from zero to the number of windows
   */
  public static double[] posteriorRates(double[] histogram) {
    int windows = histogram.length - 1;
    double[] rates = new double[ATOMS];
    double[][] likelihood = new double[windows + 1][ATOMS];
    for (int atom = 0; atom < ATOMS; atom++) {
      rates[atom] = atom == 0 ? 0 : HIGHEST_RATE * Math.pow(2, (atom + 1 - ATOMS) / 2.0);
      double hit = -Math.expm1(-rates[atom]);
      for (int count = 0; count <= windows; count++) {
        likelihood[count][atom] = Math.pow(hit, count) * Math.pow(1 - hit, windows - count);
      }
    }
    double[] weights = new double[ATOMS];
    Arrays.fill(weights, 1);
    for (int iteration = 0; iteration < ITERATIONS; iteration++) {
      double[] next = new double[ATOMS];
      Arrays.fill(next, 1e-12);
      for (int count = 0; count <= windows; count++) {
        double scale = histogram[count] / dot(weights, likelihood[count]);
        for (int atom = 0; atom < ATOMS; atom++) {
          next[atom] += scale * weights[atom] * likelihood[count][atom];
        }
      }
      weights = next;
    }
    double[] weightedRates = weights.clone();
    Arrays.setAll(weightedRates, atom -> weightedRates[atom] * rates[atom]);
    double[] posterior = new double[windows + 1];
    for (int count = 0; count <= windows; count++) {
      posterior[count] = dot(weightedRates, likelihood[count]) / dot(weights, likelihood[count]);
    }
    return posterior;
  }

  private static double dot(double[] a, double[] b) {
    double sum = 0;
    for (int i = 0; i < a.length; i++) {
      sum += a[i] * b[i];
    }
    return sum;
  }
}
