package tierd.sim.input;

import java.math.BigInteger;
import java.util.stream.LongStream;
import tierd.sim.Profile;

/**
 * Shuffled chunks whose rates follow Zipf's law, as in {@code tests/bench/programs/kv_client.c}.
 */
final class ZipfChunks implements Profile.Formula {
  private static final double EXPONENT = 0.99;
  private static final long SUMMED_RANKS = 100_000;

  private final long chunks;
  private final long chunkPages;
  private final long unshuffle;
  private final double topPageRate;
  private final double writeShare;

  ZipfChunks(long chunks, long chunkPages, double rate, double writeShare) {
    this.chunks = chunks;
    this.chunkPages = chunkPages;
    this.writeShare = writeShare;
    unshuffle =
        BigInteger.valueOf(ScatteredChunks.SHUFFLE)
            .modInverse(BigInteger.valueOf(chunks))
            .longValue();
    long summed = Math.min(chunks, SUMMED_RANKS);
    // The tail is smooth enough for its integral to stand in for its sum.
    double tail =
        (Math.pow(chunks + 0.5, 1 - EXPONENT) - Math.pow(summed + 0.5, 1 - EXPONENT))
            / (1 - EXPONENT);
    double total = LongStream.rangeClosed(1, summed).mapToDouble(ZipfChunks::weight).sum() + tail;
    topPageRate = rate / total / chunkPages;
  }

  private static double weight(long rank) {
    return Math.pow((double) rank, -EXPONENT);
  }

  @Override
  public double pageRate(long page) {
    long chunk = page / chunkPages;
    long rank = chunk * unshuffle % chunks;
    return chunk >= chunks ? 0 : topPageRate * weight(rank == 0 ? chunks : rank);
  }

  @Override
  public long sameRateEnd(long page) {
    return (page / chunkPages + 1) * chunkPages;
  }

  @Override
  public double writeShare() {
    return writeShare;
  }
}
