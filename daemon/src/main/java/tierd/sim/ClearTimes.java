package tierd.sim;

import java.util.Arrays;
import tierd.host.Units;

/**
 * When each page's accessed bit was last cleared: per chunk for scans, and in two generations of a
 * hash table for single pages. A clear too old for the table is forgotten, long after it was read.
 */
final class ClearTimes {
  private static final int MOST_SLOTS = 1 << 19;

  private final int span;
  private final long[] ofChunk;
  private final long[] ofLatestSinglePage;

  /** Pairs of page number plus one and time, by open addressing. */
  private long[] recent;

  private long[] older;
  private int recentCount;

  ClearTimes(int span) {
    this.span = span;
    ofChunk = new long[span / Placement.CHUNK + 1];
    ofLatestSinglePage = new long[ofChunk.length];
    int slots = (int) Math.min(MOST_SLOTS, 4L * Integer.highestOneBit(span));
    recent = new long[2 * slots];
    older = new long[2 * slots];
  }

  /** Returns whether all the pages of this one's chunk were last cleared together. */
  boolean isUniform(int page) {
    return ofLatestSinglePage[page / Placement.CHUNK] <= ofChunk[page / Placement.CHUNK];
  }

  long of(int page) {
    long time = ofChunk[page / Placement.CHUNK];
    if (isUniform(page)) {
      return time;
    }
    int slot = slot(recent, page);
    return Math.max(time, recent[slot] != 0 ? recent[slot + 1] : older[slot(older, page) + 1]);
  }

  void set(int from, int end, long time) {
    for (int page = from; page < end; ) {
      if (page % Placement.CHUNK == 0 && end >= Math.min(span, page + Placement.CHUNK)) {
        ofChunk[page / Placement.CHUNK] = time;
        page += Placement.CHUNK;
      } else {
        setOne(page++, time);
      }
    }
  }

  private void setOne(int page, long time) {
    if (4 * recentCount >= recent.length) {
      long[] spare = older;
      Arrays.fill(spare, 0);
      older = recent;
      recent = spare;
      recentCount = 0;
    }
    int slot = slot(recent, page);
    recentCount += recent[slot] == 0 ? 1 : 0;
    recent[slot] = page + 1L;
    recent[slot + 1] = time;
    ofLatestSinglePage[page / Placement.CHUNK] = time;
  }

  private static int slot(long[] table, int page) {
    int slot = (int) Units.scramble(page) & (table.length - 2);
    while (table[slot] != 0 && table[slot] != page + 1L) {
      slot = (slot + 2) & (table.length - 1);
    }
    return slot;
  }
}
