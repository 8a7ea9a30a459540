package tierd.policy.idt;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;

import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import tierd.policy.MemoryMap;

/** Fits regions to a changed memory map, keeping what is known of the memory that remains. */
final class RegionLayout {
  private RegionLayout() {}

  static Regions fit(Regions old, MemoryMap memory, IdtSettings settings) {
    List<MemoryMap.Area> areas = largest(memory.areas(), settings.maxRegions());
    long piece = largestRegion(memory, settings);
    Regions fitted =
        new Regions(
            Math.min(
                settings.maxRegions(), old.size + 2 * areas.size() + 2 * settings.minRegions()));
    for (int i = 0; i < areas.size(); i++) {
      MemoryMap.Area area = areas.get(i);
      // Every later area needs a slot of its own.
      int lastSlot = fitted.start.length - (areas.size() - i);
      int known = old.firstEndingAfter(area.space(), area.start());
      for (long at = area.start(); at < area.end(); at = fitted.end[fitted.size - 1]) {
        boolean overlaps = old.startsBefore(known, area.space(), area.end());
        boolean inherits = overlaps && old.start[known] <= at;
        long end =
            inherits
                ? old.end[known]
                : Math.min(pieceEnd(at, piece), overlaps ? old.start[known] : Long.MAX_VALUE);
        end = fitted.size == lastSlot ? area.end() : Math.min(end, area.end());
        if (inherits) {
          fitted.append(area, at, end, old, known++);
        } else {
          fitted.append(area, at, end);
        }
      }
    }
    return fitted;
  }

  static long largestRegion(MemoryMap memory, IdtSettings settings) {
    return Math.max(PAGE, memory.bytes() / settings.minRegions() & -PAGE);
  }

  private static long pieceEnd(long start, long piece) {
    return piece >= HUGE_PAGE ? (start + piece) & -HUGE_PAGE : start + piece;
  }

  /** With more mappings than regions, the smallest go unwatched. */
  private static List<MemoryMap.Area> largest(List<MemoryMap.Area> areas, int most) {
    if (areas.size() <= most) {
      return areas;
    }
    return IntStream.range(0, areas.size())
        .boxed()
        .sorted(Comparator.comparingLong(i -> areas.get(i).start() - areas.get(i).end()))
        .limit(most)
        .sorted()
        .map(areas::get)
        .toList();
  }
}
