package tierd.sim.internal;

import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.IntStream;
import tierd.host.PageState;

/** Where a recorded block's pages are, when their accessed bits were cleared, and their misses. */
final class ReplayedBlock {
  static final int PAGES = ProgramRecording.BLOCK_PAGES;

  final ProgramRecording.Block recorded;
  final BitSet fast = new BitSet(PAGES);
  boolean huge;

  private final RecordedVisits visits;
  private final int frames;

  /** Negative until the first clear: a page in memory has been used. */
  private final long[] clearedAt = new long[PAGES];

  private final float[] missesPerVisit = new float[PAGES];

  ReplayedBlock(ProgramRecording.Block recorded, RecordedVisits visits) {
    this.recorded = recorded;
    this.visits = visits;
    frames = recorded.visits().length / PAGES;
    huge = recorded.isHuge();
    Arrays.fill(clearedAt, -1);
    for (int page = 0; page < PAGES; page++) {
      int total = 0;
      for (int frame = 0; frame < frames; frame++) {
        total += recorded.visits()[page * frames + frame] & 0xff;
      }
      missesPerVisit[page] = Math.max(0, recorded.misses()[page]) / Math.max(1, total);
    }
  }

  boolean isPresent(int page) {
    return recorded.misses()[page] >= 0;
  }

  double missesIn(int page, long frame) {
    return missesPerVisit[page]
        * (recorded.visits()[page * frames + (int) (frame % frames)] & 0xff);
  }

  int state(int page, boolean withBit, long now) {
    if (!isPresent(page)) {
      return 0;
    }
    long since = clearedAt[huge ? 0 : page];
    boolean accessed = withBit && (since < 0 || isVisited(page, since, now));
    return PageState.onNode(fast.get(page) ? 0 : 1)
        | (huge ? PageState.HUGE : 0)
        | (accessed ? PageState.ACCESSED : 0);
  }

  private boolean isVisited(int page, long since, long now) {
    return (huge && !recorded.isHuge())
        ? IntStream.range(0, PAGES).anyMatch(part -> visits.any(recorded, part, since, now))
        : visits.any(recorded, huge ? -1 : page, since, now);
  }

  void clear(int page, long now) {
    clearedAt[huge ? 0 : page] = now;
  }

  /** Only a whole block that lies on one node can become one. */
  void reshape(boolean split) {
    if (split && huge) {
      Arrays.fill(clearedAt, -1);
      huge = false;
    } else if (!split && recorded.pages() == PAGES && fast.cardinality() % PAGES == 0) {
      clearedAt[0] = -1;
      huge = true;
    }
  }
}
