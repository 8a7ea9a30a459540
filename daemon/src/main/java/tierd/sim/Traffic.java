package tierd.sim;

import java.util.Arrays;

/** What each tier has served and copied, the copies in 4 KiB pages. */
final class Traffic {
  final double[] reads;
  final double[] writes;
  final long[] pagesIn;
  final long[] pagesOut;

  Traffic(int tiers) {
    reads = new double[tiers];
    writes = new double[tiers];
    pagesIn = new long[tiers];
    pagesOut = new long[tiers];
  }

  long migratedPages() {
    return Arrays.stream(pagesIn).sum();
  }

  double accesses() {
    return Arrays.stream(reads).sum() + Arrays.stream(writes).sum();
  }

  double fastAccesses() {
    return reads[0] + writes[0];
  }
}
