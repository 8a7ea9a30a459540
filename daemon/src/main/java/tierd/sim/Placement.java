package tierd.sim;

import static tierd.host.Units.PAGE;

/** Which tier holds each page. Counts per chunk make questions about long ranges cheap. */
final class Placement {
  static final int ABSENT = -1;
  static final int CHUNK = 512;

  /** One more than the tier, so that a new array is all absent. */
  final byte[] slots;

  final Traffic traffic;

  private final int[] capacity;
  private final int[] used;
  private final short[][] chunkCounts;
  private final long basePagesEach;
  private long changes;

  Placement(int span, long pageBytes, int[] capacity) {
    this.capacity = capacity;
    slots = new byte[span];
    used = new int[capacity.length];
    chunkCounts = new short[capacity.length][span / CHUNK + 1];
    traffic = new Traffic(capacity.length);
    basePagesEach = pageBytes / PAGE;
  }

  int tiers() {
    return capacity.length;
  }

  int tierOf(int page) {
    return slots[page] - 1;
  }

  int capacity(int tier) {
    return capacity[tier];
  }

  int used(int tier) {
    return used[tier];
  }

  int free(int tier) {
    return capacity[tier] - used[tier];
  }

  long changes() {
    return changes;
  }

  /** Returns the first tier with room, from the given one down. */
  int firstWithRoom(int from) {
    int tier = from;
    while (tier < capacity.length - 1 && free(tier) <= 0) {
      tier++;
    }
    return tier;
  }

  /** Gives an absent page the fastest free memory, as the kernel does. */
  int touch(int page) {
    if (slots[page] == 0) {
      place(page, firstWithRoom(0));
    }
    return tierOf(page);
  }

  void migrate(int page, int tier) {
    traffic.pagesOut[tierOf(page)] += basePagesEach;
    traffic.pagesIn[tier] += basePagesEach;
    place(page, tier);
  }

  /** Changes a page's tier at no cost. */
  void place(int page, int tier) {
    if (slots[page] != 0) {
      used[tierOf(page)]--;
      chunkCounts[tierOf(page)][page / CHUNK]--;
    }
    slots[page] = (byte) (tier + 1);
    used[tier]++;
    chunkCounts[tier][page / CHUNK]++;
    changes++;
  }

  /**
   * Returns the end of the run of pages on the same tier as {@code from}, at most {@code limit}.
   */
  int runEnd(int from, int limit) {
    int tier = tierOf(from);
    int page = from;
    while (page < limit && tierOf(page) == tier) {
      page +=
          tier != ABSENT && page % CHUNK == 0 && chunkCounts[tier][page / CHUNK] == CHUNK
              ? CHUNK
              : 1;
    }
    return Math.min(page, limit);
  }
}
