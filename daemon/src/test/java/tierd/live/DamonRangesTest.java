package tierd.live;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.GIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import tierd.host.Mapping;
import tierd.linux.Kdamond.Region;

class DamonRangesTest {
  private static Mapping mapping(long start, long bytes) {
    return new Mapping(start, start + bytes, null);
  }

  @Test
  void allThreeGapsOfJavaAreLeftOut() {
    List<Mapping> java =
        List.of(
            mapping(0xc000_0000L, GIB),
            mapping(0x5600_0000_0000L, PAGE),
            mapping(0x7100_0000_0000L, 32 * MIB),
            mapping(0x7ffc_0000_0000L, PAGE));
    assertThat(DamonRanges.around(java))
        .map(range -> range.end() - range.start())
        .containsExactly(GIB, 2 * MIB, 32 * MIB, 2 * MIB);
  }

  @Test
  void aFewRangesInOrderCoverEveryMapping() {
    Random random = new Random(1);
    for (int round = 0; round < 200; round++) {
      List<Mapping> mappings = new ArrayList<>();
      for (long at = 0; mappings.size() < round % 40; ) {
        at += PAGE * random.nextLong(1L << random.nextInt(24));
        mappings.add(mapping(at, PAGE + PAGE * random.nextInt(2000)));
        at = mappings.get(mappings.size() - 1).end();
      }
      List<Region> ranges = DamonRanges.around(mappings);
      assertThat(ranges).hasSizeLessThanOrEqualTo(DamonRanges.MOST_RANGES);
      for (int i = 1; i < ranges.size(); i++) {
        assertThat(ranges.get(i).start()).isGreaterThan(ranges.get(i - 1).end());
      }
      for (Mapping mapping : mappings) {
        assertThat(ranges)
            .anyMatch(range -> range.start() <= mapping.start() && mapping.end() <= range.end());
      }
    }
  }
}
