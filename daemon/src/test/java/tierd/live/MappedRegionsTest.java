package tierd.live;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.MIB;

import java.util.BitSet;
import java.util.List;
import org.junit.jupiter.api.Test;
import tierd.linux.MappedArea;
import tierd.linux.TierdModule;

class MappedRegionsTest {
  private static MappedArea area(int from, int to, String mode, String file) {
    return new MappedArea(
        from * MIB, to * MIB, mode.contains("w"), mode.contains("s"), 0, file, "/" + file);
  }

  private static List<String> regions(int boundAt, MappedArea... areas) {
    return MappedRegions.joined(
            List.of(areas),
            area ->
                new TierdModule.Binding(area.start() == boundAt * MIB ? new BitSet() : null, false))
        .stream()
        .map(region -> region.mapping())
        .map(at -> at.start() / MIB + "-" + at.end() / MIB + (at.allows(0) ? "" : " bound"))
        .toList();
  }

  @Test
  void onlyAdjacentSmallPrivateFileAreasAreJoined() {
    assertThat(
            regions(
                -1,
                area(1, 2, "r", "a"),
                area(2, 3, "w", "a"),
                area(3, 4, "r", "b"),
                area(4, 5, "w", ""),
                area(5, 6, "r", "c"),
                area(7, 8, "r", "c"),
                area(8, 9, "ws", "c"),
                area(9, 10, "r", "d"),
                area(10, 30, "r", "d")))
        .containsExactly("1-4", "4-5", "5-6", "7-8", "8-9", "9-10", "10-30");
  }

  @Test
  void aBoundAreaKeepsItsBinding() {
    assertThat(regions(2, area(1, 2, "r", "a"), area(2, 3, "w", "a"), area(3, 4, "r", "a")))
        .containsExactly("1-2", "2-3 bound", "3-4");
  }
}
