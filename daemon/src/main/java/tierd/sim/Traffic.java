package tierd.sim;

import java.util.Arrays;

/** What each tier has served and copied, the copies in 4 KiB pages. */
final class Traffic {
  final double[] reads;
  final double[] writes;
  final long[] pagesIn;
  final long[] pagesOut;

  /** What load has added to the accesses' time in all, and what it adds to one on each tier now. */
  double queuedNanos;

  final double[] waitNanos;

  Traffic(int tiers) {
    reads = new double[tiers];
    writes = new double[tiers];
    pagesIn = new long[tiers];
    pagesOut = new long[tiers];
    waitNanos = new double[tiers];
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
