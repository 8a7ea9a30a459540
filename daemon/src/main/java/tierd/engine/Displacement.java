package tierd.engine;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;

import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;

/** The pages that tierd has lately taken into or out of the fast tier, and not put back. */
final class Displacement {
  /** 256 GiB in about 20 MiB of heap. Further moves count as never made. */
  private static final int MOST_BLOCKS = 1 << 17;

  private final Map<Long, BitSet> blocks = new HashMap<>();

  /** Notes pages, within one 2 MiB block, that have crossed the fast tier's edge. */
  void crossed(long start, long bytes) {
    if (blocks.size() < MOST_BLOCKS || blocks.containsKey(start / HUGE_PAGE)) {
      BitSet pages = blocks.computeIfAbsent(start / HUGE_PAGE, unseen -> new BitSet());
      int first = (int) (start % HUGE_PAGE / PAGE);
      pages.flip(first, first + (int) (Math.min(bytes, HUGE_PAGE) / PAGE));
      if (pages.isEmpty()) {
        blocks.remove(start / HUGE_PAGE);
      }
    }
  }

  void clear() {
    blocks.clear();
  }

  BitSet inBlockAt(long address) {
    return blocks.getOrDefault(address / HUGE_PAGE, new BitSet());
  }
}
