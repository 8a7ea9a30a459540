package tierd.census;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.host.PageState;
import tierd.host.Units;
import tierd.host.internal.SkippedException;

/**
 * What is known of one part of a VMA.
 *
 * @param populated the ranges that hold pages, in whole 2 MiB blocks
 * @param trustedUntil when to count it again
 */
record Slice(MemoryLayout.Count count, List<Mapping> populated, long trustedUntil) {
  private static final long LARGEST_GAP = 16 * MIB;
  private static final int PROBES = 32;
  private static final int MOST_RANGES = 1 << 17;

  /** Adds a range to sorted ones, joining it to the last unless a wide gap lies between. */
  static void extend(List<Mapping> ranges, Mapping within, long start, long end) {
    long from = Math.max(within.start(), start & -HUGE_PAGE);
    long to = Math.min(within.end(), Units.alignUp(end, HUGE_PAGE));
    int last = ranges.size() - 1;
    requireFew(ranges.size());
    if (last < 0 || from - ranges.get(last).end() > LARGEST_GAP) {
      ranges.add(within.between(from, to));
    } else if (to > ranges.get(last).end()) {
      ranges.set(last, within.between(ranges.get(last).start(), to));
    }
  }

  static void requireFew(int ranges) {
    if (ranges > MOST_RANGES) {
      throw SkippedException.tooLarge("pages in over " + MOST_RANGES + " separate places");
    }
  }

  /** Walks every page of a range. */
  static Slice count(
      ProcessSource.Memory memory, ProcessSource.Region region, Mapping range, long now) {
    Tally tally = new Tally();
    List<Mapping> populated = new ArrayList<>();
    memory.locate(
        region,
        range.start(),
        range.end(),
        (start, end, state) -> {
          tally.add(state, end - start);
          extend(populated, range, start, end);
        });
    return new Slice(tally.of(range, now), List.copyOf(populated), now);
  }

  /** Looks at one page in each of a few equal parts of a range. */
  static Slice estimate(ProcessSource.Memory memory, Mapping range, long now, long salt) {
    long pages = range.bytes() / PAGE;
    long[] addresses = new long[PROBES];
    Arrays.setAll(
        addresses,
        i ->
            range.start()
                + PAGE * (long) ((i + Units.uniform(salt + range.start() + i)) * pages / PROBES));
    int[] states = new int[PROBES];
    memory.sample(addresses, states);
    Tally tally = new Tally();
    Arrays.stream(states)
        .filter(state -> state != 0)
        .forEach(state -> tally.add(state, range.bytes() / PROBES));
    return new Slice(
        tally.of(range, now), tally.bytes.length == 0 ? List.of() : List.of(range), now);
  }

  Slice trustedUntil(long time) {
    return new Slice(count, populated, time);
  }

  long residentBytes() {
    return count.residentBytes();
  }

  /** Returns whether it is all there and all on one node, which a few probes tell well. */
  boolean isUniform() {
    return Arrays.stream(count.bytes()).anyMatch(bytes -> bytes == count.end() - count.start());
  }

  private static final class Tally {
    private long[] bytes = new long[0];

    void add(int state, long more) {
      int node = PageState.node(state);
      if (node >= bytes.length) {
        bytes = Arrays.copyOf(bytes, node + 1);
      }
      bytes[node] += more;
    }

    MemoryLayout.Count of(Mapping range, long now) {
      return new MemoryLayout.Count(range.start(), range.end(), range.segment(), now, bytes);
    }
  }
}
