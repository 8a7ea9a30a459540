package tierd.policy.internal;

import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/**
 * A group's memory by tier and rate, which placement, bids and the gauge all read.
 *
 * <p>An accessed bit also shows the visits that the CPU's caches serve, and those are mostly to the
 * busiest pages. So on a real host, a share of the accesses is worked out with the rates held to a
 * ceiling: that of the busiest memory that is too much to be cached. Nobody knows that amount
 * exactly, and the interval covers a quarter of it and four times as much. Hardware samples show
 * the misses themselves, so with those there is no ceiling.
 */
public final class Estimate {
  private static final long CACHED_BYTES = 16 * MIB;
  private static final int DOUBT = 4;

  /**
   * A page that is seldom visited misses more in each visit. In the recorded programs, misses grow
   * with a power of the rate between this and one, and the interval covers that too.
   */
  private static final double FLATTEST = 0.65;

  /** A rate of this share of the highest counts in full, however little memory has it. */
  private static final double LEAST_CEILING = 0.01;

  /** Stacks, libraries and small heaps stay cached, and count for at most this share of it. */
  private static final double SMALL_CEILING = 0.01;

  /** So many bytes of a {@linkplain Cohort lot}, with so many accesses a second to each 4 KiB. */
  public record Part(int lot, long bytes, Rate rate, boolean isScanned) {
    public int tier() {
      return Cohort.tier(lot);
    }

    public double pages() {
      return (double) bytes / PAGE;
    }
  }

  private final List<Part> parts;
  private final long unscannedBytes;
  private final double highestRate;
  private final double ceiling;
  private final MissFactors factors;
  private final double[] tierFactors = new double[PageBelief.MOST_TIERS];

  Estimate(List<Part> all, long unscannedBytes, double highestRate) {
    parts =
        all.stream()
            .filter(part -> part.bytes > 0)
            .sorted(
                Comparator.comparingDouble((Part part) -> -part.rate.mean())
                    .thenComparingInt(Part::lot))
            .toList();
    this.unscannedBytes = unscannedBytes;
    this.highestRate = highestRate;
    ceiling = ceilingBeyond(CACHED_BYTES);
    factors = MissFactors.NONE;
  }

  /** Makes the estimate that samples turn one of visits into. */
  Estimate(Estimate visits, MissFactors factors) {
    parts = visits.parts;
    unscannedBytes = visits.unscannedBytes;
    highestRate = visits.highestRate;
    ceiling = visits.ceiling;
    this.factors = factors;
    for (Part part : parts) {
      tierFactors[part.tier()] += isSampled(part) ? missesOf(part) : 0;
    }
    Arrays.setAll(tierFactors, tier -> factors.ofTier(tier, tierFactors[tier]));
  }

  private boolean isSampled(Part part) {
    return factors.isKnown() && MissFactors.isSampled(part.lot);
  }

  private double missesOf(Part part) {
    return part.pages() * part.rate.mean() * factors.of(part.lot, part.rate);
  }

  /** Returns the parts, the busiest first. */
  public List<Part> parts() {
    return parts;
  }

  public long unscannedBytes() {
    return unscannedBytes;
  }

  /** Returns the rate of the busiest memory that is left when so much has been taken. */
  public double rateBeyond(long bytes) {
    long left = bytes;
    for (Part part : parts) {
      left -= part.bytes;
      if (left < 0) {
        return part.rate.mean();
      }
    }
    return 0;
  }

  private double ceilingBeyond(long cachedBytes) {
    return Math.max(
        LEAST_CEILING * highestRate, Math.min(Timing.FASTEST, rateBeyond(cachedBytes - 1)));
  }

  /** Returns the rate beyond which pages need not be told apart. */
  double ceiling() {
    return ceiling;
  }

  private double ceilingOf(Part part, double usual) {
    if ((part.lot & Cohort.SMALL) == 0) {
      return usual;
    }
    // A library's pages are used by the whole host, which keeps them cached.
    return Cohort.isStuck(part.lot) ? 0 : SMALL_CEILING * Math.max(highestRate, usual);
  }

  /** Returns the accesses a second to a part that reach memory. */
  public double accesses(Part part) {
    return accesses(part, ceiling);
  }

  private double accesses(Part part, double usual) {
    return isSampled(part)
        ? missesOf(part) * tierFactors[part.tier()]
        : part.pages() * Math.min(ceilingOf(part, usual), part.rate.mean());
  }

  public double accesses() {
    return parts.stream().mapToDouble(this::accesses).sum();
  }

  public double slowAccesses() {
    return parts.stream().filter(part -> part.tier() > 0).mapToDouble(this::accesses).sum();
  }

  /** Returns the accesses a second to an average 4 KiB of the slow memory that could move. */
  public double meanSlowRate() {
    List<Part> slow =
        parts.stream().filter(part -> part.tier() > 0 && !Cohort.isStuck(part.lot)).toList();
    return slow.stream().mapToDouble(this::accesses).sum()
        / Math.max(1, slow.stream().mapToDouble(Part::pages).sum());
  }

  /** Returns the accesses a second that moves have made fast, less those that they made slow. */
  public double savedAccesses() {
    return parts.stream()
        .filter(part -> (part.lot & Cohort.DISPLACED) != 0)
        .mapToDouble(part -> part.tier() == 0 ? accesses(part) : -accesses(part))
        .sum();
  }

  /** Returns half the width of the slow share's 90% interval. */
  public double error() {
    double share = slowShare(ceiling);
    double variance = 0;
    double sampled = 0;
    for (Part part : parts) {
      if (isSampled(part)) {
        sampled += accesses(part);
        continue;
      }
      double most = ceilingOf(part, ceiling);
      double spread = (Math.min(most, part.rate.upper()) - Math.min(most, part.rate.lower())) / 2;
      variance += Math.pow(part.pages() * spread * (part.tier() > 0 ? 1 - share : share), 2);
    }
    variance +=
        Math.pow(Rate.Z * sampled, 2)
            * (share * (1 - share) + 1.0 / factors.samples())
            / factors.samples();
    double caches =
        Math.max(
            Math.abs(slowShare(ceilingBeyond(CACHED_BYTES / DOUBT)) - share),
            Math.abs(slowShare(ceilingBeyond(CACHED_BYTES * DOUBT)) - share));
    double model =
        Math.hypot(
            caches,
            Double.isFinite(highestRate) && !factors.isKnown() ? flattenedSlowShare() - share : 0);
    return Math.min(1, Math.hypot(Math.sqrt(variance) / Math.max(1e-9, accesses()), model));
  }

  private double flattenedSlowShare() {
    double slow = 0;
    double all = 1e-9;
    for (Part part : parts) {
      double misses = part.pages() * Math.pow(accesses(part) / part.pages(), FLATTEST);
      all += misses;
      slow += part.tier() > 0 ? misses : 0;
    }
    return slow / all;
  }

  private double slowShare(double usual) {
    double slow = 0;
    double all = 1e-9;
    for (Part part : parts) {
      double accesses = accesses(part, usual);
      all += accesses;
      slow += part.tier() > 0 ? accesses : 0;
    }
    return slow / all;
  }
}
