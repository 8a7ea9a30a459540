package tierd.policy.idt;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.GIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.policy.MemoryMap;
import tierd.policy.Policy;

class RegionsTest {
  private static IdtSettings settings(int min, int max) {
    return IdtSettings.of(
        IdtPolicy.TYPE.resolve(Map.of("min-regions", "" + min, "max-regions", "" + max)));
  }

  private static void sample(RegionSampler sampler, Regions regions, int ticks) {
    for (int tick = 0; tick < ticks; tick++) {
      sampler.arm(regions);
      sampler.read(regions);
    }
  }

  @Property(tries = 100, seed = "1")
  void regionsTileTheirMappingsWithinTheCap(@ForAll long seed) {
    Random random = new Random(seed);
    SteadyGroup group =
        new SteadyGroup() {
          @Override
          boolean isAccessed(long address) {
            return random.nextInt(8) < address / MIB % 8;
          }
        };
    IdtSettings settings = settings(1 + random.nextInt(20), 20 + random.nextInt(40));
    RegionSampler sampler = new RegionSampler(seed);
    RegionShaper shaper = new RegionShaper(settings);
    Regions regions = new Regions(0);
    for (int change = 0; change < 6; change++) {
      List<MemoryMap.Area> areas = new ArrayList<>();
      for (long at = 0, count = 1 + random.nextInt(20);
          areas.size() < count;
          at = areas.get(areas.size() - 1).end()) {
        long start = at + PAGE * random.nextInt(3) * random.nextInt(500);
        areas.add(
            new MemoryMap.Area(group.space, start, start + PAGE * (1 + random.nextInt(4000))));
      }
      MemoryMap memory = new MemoryMap(change, areas);
      regions = RegionLayout.fit(regions, memory, settings);
      for (int aggregation = 0; aggregation < 4; aggregation++) {
        assertTiles(regions, areas, settings.maxRegions());
        sample(sampler, regions, 20);
        regions =
            shaper.reshape(
                regions, RegionLayout.largestRegion(memory, settings), sampler.ticks(), true);
        sampler.startAggregation(regions);
      }
    }
  }

  private static void assertTiles(Regions regions, List<MemoryMap.Area> areas, int cap) {
    int region = 0;
    for (MemoryMap.Area area : areas) {
      for (long at = area.start(); at < area.end(); at = regions.end[region++]) {
        assertThat(
                regions.start[region] == at
                    && regions.end[region] > at
                    && regions.end[region] <= area.end()
                    && regions.end[region] % PAGE == 0)
            .isTrue();
      }
    }
    assertThat(regions.size).isEqualTo(region).isLessThanOrEqualTo(cap);
  }

  @Test
  void splittingFindsTheEdgeOfAHotSetAndMergingTidiesUp() {
    long edge = 5 * GIB + 300 * MIB;
    SteadyGroup group =
        new SteadyGroup() {
          @Override
          boolean isAccessed(long address) {
            return address < edge;
          }
        };
    IdtSettings settings = settings(4, 1000);
    RegionSampler sampler = new RegionSampler(1);
    Regions regions = RegionLayout.fit(new Regions(0), group.memory, settings);
    for (int aggregation = 0; aggregation < 40; aggregation++) {
      sample(sampler, regions, 100);
      regions = new RegionShaper(settings).reshape(regions, 4 * GIB, sampler.ticks(), true);
      sampler.startAggregation(regions);
    }
    assertThat(
            Arrays.stream(regions.start).map(start -> Math.abs(start - edge)).min().orElseThrow())
        .isLessThan(64 * MIB);
    assertThat(regions.size).isLessThan(16);
  }

  @ParameterizedTest
  @CsvSource({"4,1", "5,2"})
  void oneWindowThatFailsFishersTestPreventsAMerge(int burst, int expectedRegions) {
    SteadyGroup group = new SteadyGroup();
    Regions regions = new Regions(2);
    regions.append(group.memory.areas().get(0), 0, MIB);
    regions.append(group.memory.areas().get(0), MIB, 2 * MIB);
    // The burst straddles two words, hundreds of samples ago.
    regions.history[3][0] = 3L << 62;
    regions.history[4][0] = (1L << (burst - 2)) - 1;
    assertThat(new RegionShaper(settings(1, 10)).reshape(regions, GIB, 1000, true).size)
        .isEqualTo(expectedRegions);
  }

  @Test
  void aSamplingTickAllocatesNothing() {
    Policy policy =
        new IdtPolicy(new SteadyGroup(), IdtPolicy.TYPE.resolve(Map.of("threshold", "q2")));
    com.sun.management.ThreadMXBean threads =
        (com.sun.management.ThreadMXBean) ManagementFactory.getThreadMXBean();
    long before = 0;
    for (int step = 0; step < 400; step++) {
      before = step == 200 ? threads.getCurrentThreadAllocatedBytes() : before;
      policy.step(0);
    }
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isZero();
  }
}
