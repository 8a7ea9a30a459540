package tierd.policy;

import java.util.List;
import tierd.host.AddressSpace;

/** The mappings of a group's processes, ordered by {@link Space#id} and then by address. */
public record MemoryMap(long revision, List<Area> areas) {
  /** A process's pages. Its id is never reused. */
  public record Space(int id, AddressSpace pages) {}

  /** One mapping. */
  public record Area(Space space, long start, long end) {}

  public long bytes() {
    return areas.stream().mapToLong(area -> area.end() - area.start()).sum();
  }
}
