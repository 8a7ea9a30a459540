package tierd.census;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MIB;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.host.internal.SkippedException;

/**
 * Keeps what tierd knows of tenants within its heap. A tenant can have any number of mappings and
 * any amount of nearly empty address space for little memory of its own. So each group may take
 * {@code 32 MiB + its memory / 2048}, and all of them 512 MiB. Past that, the group that is
 * furthest over its part loses its largest process.
 */
final class Footprints {
  /** In the census, the engine and a policy together. */
  private static final long BYTES_PER_RANGE = 150;

  private static final long BYTES_PER_UNIT = 100;
  private static final long LEAST_FOR_A_GROUP = 32 * MIB;
  private static final long MEMORY_DIVISOR = 2048;
  private static final long MOST_FOR_ALL = 512 * MIB;

  private Footprints() {}

  static long of(MemoryLayout layout) {
    Set<Mapping.Segment> counted =
        layout.counts().stream().map(MemoryLayout.Count::segment).collect(Collectors.toSet());
    long units =
        layout.mappings().stream()
            .filter(mapping -> mapping.segment() == null || counted.contains(mapping.segment()))
            .mapToLong(mapping -> mapping.bytes() / HUGE_PAGE)
            .sum();
    return BYTES_PER_UNIT * units
        + BYTES_PER_RANGE * (layout.mappings().size() + layout.counts().size());
  }

  /** Returns the processes that it has had to skip. */
  static List<KnownProcess> enforce(Collection<KnownGroup> groups) {
    List<KnownProcess> skipped = new ArrayList<>();
    while (!groups.isEmpty()) {
      KnownGroup worst = Collections.max(groups, Comparator.comparingDouble(Footprints::fullness));
      if (fullness(worst) <= 1
          && groups.stream().mapToLong(KnownGroup::footprint).sum() <= MOST_FOR_ALL) {
        break;
      }
      KnownProcess largest =
          Collections.max(
              worst.processes.values(), Comparator.comparingLong(KnownProcess::footprint));
      largest.skip(
          SkippedException.tooLarge(
              "too many mappings, or too much address space, for its group's memory"));
      skipped.add(largest);
    }
    return skipped;
  }

  private static double fullness(KnownGroup group) {
    // Adding up its memory is dear, and seldom needed.
    long memory = group.footprint() > LEAST_FOR_A_GROUP / 64 ? group.memoryBytes() : 0;
    return group.footprint() / (LEAST_FOR_A_GROUP + (double) memory / MEMORY_DIVISOR);
  }
}
