package tierd.learn.stats;

import org.hipparchus.distribution.discrete.HypergeometricDistribution;

/** Fisher's exact test, two-sided, precomputed for every pair of counts out of 16 samples. */
public final class FisherTable {
  public static final int WINDOW = 16;

  private final boolean[] differs = new boolean[(WINDOW + 1) * (WINDOW + 1)];
  private int alwaysTolerated = WINDOW;

  public FisherTable(double significance) {
    for (int a = 0; a <= WINDOW; a++) {
      for (int b = 0; b <= WINDOW; b++) {
        // With equal samples the distribution is symmetric, so two sides are twice one.
        double p =
            2
                * new HypergeometricDistribution(2 * WINDOW, a + b, WINDOW)
                    .cumulativeProbability(Math.min(a, b));
        if (p < significance) {
          differs[a * (WINDOW + 1) + b] = true;
          alwaysTolerated = Math.min(alwaysTolerated, Math.abs(a - b) - 1);
        }
      }
    }
  }

  public boolean differs(int a, int b) {
    return differs[a * (WINDOW + 1) + b];
  }

  /** Returns the largest difference that is never significant. */
  public int alwaysTolerated() {
    return alwaysTolerated;
  }
}
