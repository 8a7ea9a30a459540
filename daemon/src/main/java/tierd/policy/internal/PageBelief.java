package tierd.policy.internal;

/**
 * What is believed of one page, in 16 bits. Its visits are a Poisson process whose rate λ is known
 * up to a log-normal error, so a window of w seconds finds it unvisited with probability
 *
 * <pre>exp(−λw)</pre>
 *
 * Each window multiplies the belief by that or by its complement, and the result is rounded to the
 * log-normal with the same mean and spread. A thousandth of the belief is always that the rate has
 * changed, which lets one very unlikely window overturn any number of earlier ones. An update
 * depends only on λw, the spread and the outcome, so it is worked out once and then looked up.
 */
final class PageBelief {
  static final int ABSENT = 0;

  /**
   * Between looks: a probe has found it visited and cleared its bit. In a look: the last windows
   * all found it visited.
   */
  static final int MARKED = 1 << 11;

  /** It is shared, pinned or bound, so it cannot leave its tier. */
  static final int STUCK = 1 << 12;

  static final int MOST_TIERS = 7;

  /** Rates are kept in eighths of a doubling, and grouped into bands of half a doubling. */
  static final int BANDS = 64;

  private static final int STEPS = 8;
  private static final int BAND_SHIFT = 2;
  private static final int LOWEST_LOG = -14;
  private static final int RATE = 0xff;
  private static final int SPREAD_SHIFT = 8;
  private static final int WIDEST = 7;
  private static final int JOINED_SPREAD = 3;
  private static final int RATE_AND_SPREAD = MARKED - 1;
  private static final int TIER_SHIFT = 13;

  /** The bits that decide a page's lot within its unit: its band and its place. */
  static final int LOT = -STUCK | (BANDS - 1) << BAND_SHIFT;

  /** Spreads, in doublings, rise from this by a factor of √2. */
  private static final double NARROWEST = 0.35;

  private static final double CHANGE_CHANCE = 0.001;
  private static final double CHANGE_SPREAD = 5;

  /** Beyond 16 doublings either way, λw is as good as zero or infinite. */
  private static final int REACH = 16 * STEPS;

  /** Updates are kept in 256ths and rounded at random, so that small ones add up. */
  static final int FRACTIONS = 256;

  private static final int[] UPDATES = new int[2 * REACH * (WIDEST + 1) * 2];
  private static final float[] CHANCES = new float[2 * REACH * (WIDEST + 1)];

  private PageBelief() {}

  /** Returns a belief that knows nothing: a visit to each 4 KiB in four seconds, or so. */
  static int unknown(boolean huge) {
    return (huge ? 7 - LOWEST_LOG : -2 - LOWEST_LOG) * STEPS | WIDEST << SPREAD_SHIFT;
  }

  /** Returns the belief with all of its certainty taken away. */
  static int doubted(int belief) {
    return belief | WIDEST << SPREAD_SHIFT;
  }

  /**
   * Returns the belief in a huge page that has been made of base pages: it is visited as often as
   * all of them together. A single belief stands for them all.
   */
  static int joined(char[] parts) {
    double visits = 0;
    int place = ABSENT;
    for (char part : parts) {
      if (part != ABSENT) {
        visits += rateOfBand(band(part)) * Unit.PAGES / parts.length;
        place = part & -STUCK;
      }
    }
    return place == ABSENT
        ? ABSENT
        : place
            | JOINED_SPREAD << SPREAD_SHIFT
            | (int) Math.min(RATE, STEPS * (log2(visits) - LOWEST_LOG));
  }

  /** Returns the belief with its rate halved so many times. */
  static int halved(int belief, int times) {
    return (belief & ~RATE) | Math.max(0, (belief & RATE) - STEPS * times);
  }

  /** Returns the belief with at least the rate of another. */
  static int atLeast(int belief, int floor) {
    return belief == ABSENT ? ABSENT : (belief & ~RATE) | Math.max(belief & RATE, floor & RATE);
  }

  static int place(int tier, boolean stuck) {
    return Math.min(MOST_TIERS, tier + 1) << TIER_SHIFT | (stuck ? STUCK : 0);
  }

  static int placed(int belief, int place) {
    return (belief & (STUCK - 1)) | place;
  }

  static int tier(int belief) {
    return (belief >> TIER_SHIFT) - 1;
  }

  static int band(int belief) {
    return (belief & RATE) >> BAND_SHIFT;
  }

  /** Returns the visits a second in the middle of a band. */
  static double rateOfBand(int band) {
    return Math.pow(2, LOWEST_LOG + ((band << BAND_SHIFT) + 1.5) / STEPS);
  }

  /** Returns a window's length in the form that the other methods take. */
  static int window(double seconds) {
    return (int) Math.round(STEPS * (log2(seconds) + LOWEST_LOG)) + REACH;
  }

  static double log2(double value) {
    return Math.log(value) / Math.log(2);
  }

  private static int entry(int belief, int window) {
    int visits = Math.max(0, Math.min(2 * REACH - 1, (belief & RATE) + window));
    int entry = visits * (WIDEST + 1) + (belief >> SPREAD_SHIFT & WIDEST);
    if (CHANCES[entry] == 0 || UPDATES[2 * entry] == 0 || UPDATES[2 * entry + 1] == 0) {
      workOut(entry);
    }
    return entry;
  }

  /** Returns the probability of a visit within a window. */
  static float chance(int belief, int window) {
    return CHANCES[entry(belief, window)];
  }

  /** {@code dither} is a random number below {@link #FRACTIONS}. */
  static int updated(int belief, int window, boolean visited, int dither) {
    int update = UPDATES[2 * entry(belief, window) + (visited ? 1 : 0)];
    int rate = (belief & RATE) + (((update >> 12) + dither) >> 8);
    int spread = ((update & 0x7ff) + dither) >> 8;
    return (belief & ~(RATE_AND_SPREAD | MARKED))
        | Math.max(0, Math.min(RATE, rate))
        | spread << SPREAD_SHIFT;
  }

  /** Simulations on several threads may each do this, and they write the same values. */
  private static void workOut(int entry) {
    int steps = entry / (WIDEST + 1) - REACH;
    double spread = NARROWEST * Math.pow(2, entry % (WIDEST + 1) / 2.0);
    double[][] moments = new double[2][3];
    addMoments(moments, (double) steps / STEPS, spread, 1 - CHANGE_CHANCE);
    addMoments(moments, (double) steps / STEPS, CHANGE_SPREAD, CHANGE_CHANCE);
    for (int visited = 0; visited < 2; visited++) {
      double[] sums = moments[visited];
      double shift = sums[1] / sums[0];
      double variance = Math.max(0, sums[2] / sums[0] - shift * shift);
      double level = Math.max(0, Math.min(WIDEST, log2(variance / (NARROWEST * NARROWEST))));
      UPDATES[2 * entry + visited] =
          (int) Math.round(FRACTIONS * STEPS * shift) << 12 | 0x800 | (int) (FRACTIONS * level);
    }
    CHANCES[entry] = (float) (moments[1][0] / (moments[0][0] + moments[1][0]));
  }

  private static void addMoments(double[][] moments, double logVisits, double spread, double part) {
    for (int step = -12; step <= 12; step++) {
      double shift = spread * step / 3;
      double weight = part * Math.exp(-step * step / 18.0);
      double missed = Math.exp(-Math.exp(Math.log(2) * (logVisits + shift)));
      for (int visited = 0; visited < 2; visited++) {
        double joint = weight * (visited == 1 ? 1 - missed : missed);
        moments[visited][0] += joint;
        moments[visited][1] += joint * shift;
        moments[visited][2] += joint * shift * shift;
      }
    }
  }
}
