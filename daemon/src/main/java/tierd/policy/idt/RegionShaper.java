package tierd.policy.idt;

import java.util.BitSet;
import java.util.Comparator;
import java.util.stream.IntStream;
import tierd.host.PageState;
import tierd.learn.stats.FisherTable;

/**
 * Section 4.4: merges neighbours that Fisher's test cannot tell apart, and splits mixed regions.
 */
final class RegionShaper {
  private static final int WINDOW_MASK = (1 << FisherTable.WINDOW) - 1;

  private final IdtSettings settings;
  private final FisherTable fisher;
  private long merges;
  private long mergedHamming;

  RegionShaper(IdtSettings settings) {
    this.settings = settings;
    fisher = new FisherTable(settings.significance());
  }

  /**
   * {@code mayGrow} is false when the CPU budget cannot sample even the present regions on time.
   */
  Regions reshape(Regions regions, long largestRegion, long ticks, boolean mayGrow) {
    Regions merged = merge(regions, largestRegion, ticks);
    int most =
        mayGrow
            ? settings.maxRegions()
            : Math.min(
                settings.maxRegions(), Math.max(regions.size * 7 / 8, 2 * settings.minRegions()));
    return split(merged, most - merged.size);
  }

  private Regions merge(Regions regions, long largestRegion, long ticks) {
    Regions merged = new Regions(regions.size);
    int tolerance = RegionSampler.highestFreq(regions) / 10;
    for (int region = 0; region < regions.size; region++) {
      int last = merged.size - 1;
      boolean joins =
          region > 0
              && regions.area[region].equals(merged.area[last])
              && merged.bytes(last) + regions.bytes(region) <= largestRegion
              && PageState.node(regions.state[region]) == PageState.node(merged.state[last])
              && (settings.fisherMerging()
                  ? passesEveryWindow(merged, last, regions, region, ticks)
                  : Math.abs(merged.freq[last] - regions.freq[region]) <= tolerance);
      if (joins) {
        merges++;
        mergedHamming += merged.hamming(last, regions, region);
        merged.absorb(regions, region);
      } else {
        merged.append(
            regions.area[region], regions.start[region], regions.end[region], regions, region);
      }
    }
    return merged;
  }

  /** Slides the window by one sample, 48 positions per 64-bit load, newest first. */
  private boolean passesEveryWindow(Regions left, int a, Regions right, int b, long ticks) {
    long oldest = ticks - (long) Regions.HISTORY_WORDS * Long.SIZE;
    for (long end = ticks;
        end > 0 && end - Long.SIZE >= oldest;
        end -= Long.SIZE - FisherTable.WINDOW) {
      long first = samplesFrom(left, a, end - Long.SIZE);
      long second = samplesFrom(right, b, end - Long.SIZE);
      if (Long.bitCount(first ^ second) <= fisher.alwaysTolerated()) {
        continue;
      }
      for (int shift = 0; shift <= Long.SIZE - FisherTable.WINDOW; shift++) {
        if (fisher.differs(
            Long.bitCount(first >>> shift & WINDOW_MASK),
            Long.bitCount(second >>> shift & WINDOW_MASK))) {
          return false;
        }
      }
    }
    return true;
  }

  private static long samplesFrom(Regions regions, int region, long tick) {
    long low = regions.history[RegionSampler.wordOf(tick)][region] >>> tick;
    return (tick & 63) == 0
        ? low
        : low | regions.history[RegionSampler.wordOf(tick + 64)][region] << -tick;
  }

  private static Regions split(Regions regions, int slots) {
    // Near the cap, the splits go where most memory is in doubt.
    BitSet chosen = new BitSet();
    IntStream.range(0, regions.size)
        .filter(
            region ->
                regions.disagreements[region] > 0
                    && middle(regions, region) > regions.start[region])
        .boxed()
        .sorted(
            Comparator.comparingLong(
                region -> -regions.disagreements[region] * regions.bytes(region)))
        .limit(Math.max(0, slots))
        .forEach(chosen::set);
    Regions split = new Regions(regions.size + chosen.cardinality());
    for (int region = 0; region < regions.size; region++) {
      long start = regions.start[region];
      if (chosen.get(region)) {
        split.append(regions.area[region], start, middle(regions, region), regions, region);
        start = middle(regions, region);
      }
      split.append(regions.area[region], start, regions.end[region], regions, region);
    }
    return split;
  }

  /** Returns the page boundary nearest the middle, or the start if there is none inside. */
  private static long middle(Regions regions, int region) {
    long page = PageState.pageBytes(regions.state[region]);
    long middle = (regions.start[region] + (regions.bytes(region) + page - 1) / 2) & -page;
    return middle < regions.end[region]
        ? Math.max(middle, regions.start[region])
        : regions.start[region];
  }

  double meanMergedHamming() {
    return (double) mergedHamming / Math.max(1, merges);
  }
}
