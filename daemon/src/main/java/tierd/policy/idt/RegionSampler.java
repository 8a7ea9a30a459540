package tierd.policy.idt;

import static tierd.host.Units.PAGE;

import java.util.Arrays;
import java.util.SplittableRandom;
import tierd.host.PageState;
import tierd.policy.MemoryMap;
import tierd.policy.Probes;

/**
 * Section 4.1: two sample pages per region feed freq, age and history. A tick does not allocate.
 */
final class RegionSampler {
  private final Probes probes = new Probes();
  private final SplittableRandom random;
  private int[] accessed = new int[0];
  private int accessedCount;
  private long ticks;
  private int ticksInAggregation;

  RegionSampler(long seed) {
    random = new SplittableRandom(seed);
  }

  /** Picks a page in each half of every region and clears its accessed bit. */
  void arm(Regions regions) {
    probes.clear();
    for (int region = 0; region < regions.size; region++) {
      long pages = regions.bytes(region) / PAGE;
      long half = pages >> 1;
      long draw = random.nextLong();
      long first = ((draw >>> 33) * half) >>> 31;
      long second = half + (((draw & Integer.MAX_VALUE) * (pages - half)) >>> 31);
      MemoryMap.Space space = regions.area[region].space();
      probes.add(space, regions.start[region] + first * PAGE);
      probes.add(space, regions.start[region] + second * PAGE);
    }
    probes.arm();
  }

  void read(Regions regions) {
    probes.read();
    if (accessed.length < regions.size) {
      accessed = new int[2 * regions.size];
    }
    accessedCount = 0;
    long[] word = regions.history[wordOf(ticks)];
    long bit = 1L << ticks;
    for (int region = 0; region < regions.size; region++) {
      int first = probes.state(2 * region);
      int second = probes.state(2 * region + 1);
      boolean hit = PageState.has(first | second, PageState.ACCESSED);
      if ((first | second) != 0) {
        regions.state[region] =
            first == 0 || PageState.has(second, PageState.ACCESSED) ? second : first;
      }
      // A region that straddles two nodes needs a split as much as one of two temperatures.
      if (first != second && first != 0 && second != 0) {
        regions.disagreements[region]++;
      }
      word[region] = hit ? word[region] | bit : word[region] & ~bit;
      if (hit) {
        regions.freq[region]++;
        accessed[accessedCount++] = region;
      }
    }
    ticks++;
    ticksInAggregation++;
  }

  int accessedCount() {
    return accessedCount;
  }

  /** Returns one of the regions found accessed in the last tick. */
  int accessed(int i) {
    return accessed[i];
  }

  long ticks() {
    return ticks;
  }

  int ticksInAggregation() {
    return ticksInAggregation;
  }

  static int wordOf(long tick) {
    return (int) (tick >> 6) & (Regions.HISTORY_WORDS - 1);
  }

  /** Returns in how many of the last 64 samples a region was accessed. */
  int recentAccesses(Regions regions, int region) {
    long written = (1L << ticks) - 1;
    return Long.bitCount(
        (regions.history[wordOf(ticks)][region] & written)
            | (regions.history[wordOf(ticks - 64)][region] & ~written));
  }

  /** DAMON's ageing: a region grows older until its frequency changes by a tenth of the highest. */
  void age(Regions regions) {
    double tolerance = 0.1 * highestFreq(regions) / ticksInAggregation;
    for (int region = 0; region < regions.size; region++) {
      float rate = (float) regions.freq[region] / ticksInAggregation;
      regions.age[region] =
          Math.abs(rate - regions.lastRate[region]) > tolerance ? 0 : regions.age[region] + 1;
      regions.lastRate[region] = rate;
    }
  }

  static int highestFreq(Regions regions) {
    return Arrays.stream(regions.freq, 0, regions.size).max().orElse(0);
  }

  void startAggregation(Regions regions) {
    Arrays.fill(regions.freq, 0);
    Arrays.fill(regions.disagreements, 0);
    ticksInAggregation = 0;
  }
}
