package tierd.live;

import static tierd.host.Units.HUGE_PAGE;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import tierd.host.Mapping;
import tierd.host.Units;
import tierd.linux.Kdamond.Region;

/**
 * Chooses the addresses that DAMON searches. Left to itself it skips only the two largest gaps of a
 * process. Java has a third, of up to terabytes, in which DAMON's samples would be lost.
 */
final class DamonRanges {
  /** Each costs two sysfs writes whenever those of any process change. */
  static final int MOST_RANGES = 8;

  private DamonRanges() {}

  /** Covers mappings that are in address order. Coarse edges keep small changes from counting. */
  static List<Region> around(List<Mapping> mappings) {
    List<Region> ranges = new ArrayList<>();
    if (mappings.isEmpty()) {
      return ranges;
    }
    int[] afterGaps =
        IntStream.range(1, mappings.size())
            .filter(i -> gapBefore(mappings, i) > 0)
            .boxed()
            .sorted(Comparator.comparingLong(i -> -gapBefore(mappings, i)))
            .limit(MOST_RANGES - 1)
            .mapToInt(Integer::intValue)
            .sorted()
            .toArray();
    int first = 0;
    for (int gap = 0; gap <= afterGaps.length; gap++) {
      int next = gap < afterGaps.length ? afterGaps[gap] : mappings.size();
      ranges.add(new Region(start(mappings.get(first)), end(mappings.get(next - 1)), 0));
      first = next;
    }
    return ranges;
  }

  private static long gapBefore(List<Mapping> mappings, int index) {
    return start(mappings.get(index)) - end(mappings.get(index - 1));
  }

  private static long start(Mapping mapping) {
    return mapping.start() & -HUGE_PAGE;
  }

  private static long end(Mapping mapping) {
    return Units.alignUp(mapping.end(), HUGE_PAGE);
  }
}
