package tierd.sim;

import static tierd.host.Units.PAGE;

import java.util.BitSet;
import java.util.SplittableRandom;
import java.util.function.IntConsumer;
import tierd.host.internal.Swap;

/**
 * A simulated group's pages in swap. They are absent from its placement until their next access.
 */
final class SwappedPages {
  /** Compressed memory's, in which a page takes a third of its size. */
  static final double FAULT_NANOS = Swap.TYPICAL_FAULT_NANOS;

  static final double SAVED_SHARE = 2.0 / 3;

  private final BitSet pages = new BitSet();
  private final RatePlayback playback;
  private final long pageBytes;
  private final SplittableRandom random;
  private long drawnUntil;
  private long faults;

  SwappedPages(RatePlayback playback, long pageBytes, long seed) {
    this.playback = playback;
    this.pageBytes = pageBytes;
    random = new SplittableRandom(seed);
  }

  void add(int page) {
    pages.set(page);
  }

  /** Returns whether the page was in swap. */
  boolean remove(int page) {
    boolean was = pages.get(page);
    pages.clear(page);
    return was;
  }

  void forget(Extent range) {
    pages.clear(range.first(), range.end());
  }

  long bytes() {
    return pages.cardinality() * pageBytes;
  }

  /** Returns the time that all faults so far have taken. */
  double stalledNanos() {
    return faults * FAULT_NANOS;
  }

  /** Hands over each page that has been accessed since the last call. */
  void fault(IntConsumer returned) {
    double untilNext = pages.isEmpty() ? 0 : random.nextExponential();
    for (int page = pages.nextSetBit(0); page >= 0; ) {
      double expected = playback.past().since(page, drawnUntil);
      int end = Math.min(playback.past().sameUntil(), pages.nextClearBit(page));
      for (; page < end && expected > 0; page++) {
        untilNext -= expected;
        if (untilNext < 0) {
          untilNext = random.nextExponential();
          pages.clear(page);
          faults += pageBytes / PAGE;
          returned.accept(page);
        }
      }
      page = pages.nextSetBit(end);
    }
    drawnUntil = playback.nanos();
  }
}
