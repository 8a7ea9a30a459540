package tierd.live;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.MIB;

import java.util.BitSet;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.host.MemoryLayout;
import tierd.host.ProcessSnapshot;
import tierd.linux.KernelText;
import tierd.linux.NumaNode;
import tierd.linux.ProcessFiles;

class EarmarksTest {
  private static NumaNode node(int id) {
    return new NumaNode(id, new BitSet(), 1000 * MIB, false, 0, Map.of(), new BitSet(), 0, 0);
  }

  @ParameterizedTest
  @CsvSource({
    "0-1,   , 100,   0,   0",
    "0,     , 100, 100,   0",
    "0-1,  1, 100,   0, 100",
    "0-1, '', 100,   0,   0",
    "0,     , 900, 500,   0",
    "0,     , 5000,  0,   0"
  })
  void onlyPlausibleGrowthConfinedToOneNodeIsEarmarked(
      String cpuset, String binding, long growthMib, long firstMib, long secondMib) {
    ProcessCache.Seen process =
        new ProcessCache.Seen(
            new ProcessSnapshot(
                new ProcessSnapshot.Id(1, 1, 1),
                "app",
                KernelText.idList(cpuset),
                new MemoryLayout(1, List.of(), Map.of())),
            new BitSet(),
            0,
            0,
            List.of(
                new ProcessFiles.Growth(
                    growthMib * MIB, binding == null ? null : KernelText.idList(binding))));
    assertThat(Earmarks.of(List.of(process), List.of(node(0), node(1))))
        .isEqualTo(Map.of(0, firstMib * MIB, 1, secondMib * MIB));
  }
}
