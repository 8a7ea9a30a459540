package tierd.census;

import static tierd.host.Units.GIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.host.OtherUser;
import tierd.host.Searches;

/**
 * Reads one process's layout, at a cost that does not grow with its size.
 *
 * <p>Each VMA is cut into slices. A reading walks slices page by page until its CPU time is used,
 * and estimates the other new ones from 32 probes each, which costs far less. Later readings
 * replace the estimates, mixed slices first. Without the module the kernel does the counting, all
 * at once, and a VMA is one slice.
 */
final class LayoutReader {
  /** 0.5 ms to walk. */
  private static final long SMALLEST_SLICE = 256 * MIB;

  /** Of all a process's address space, beyond one for each VMA. A small process has few to walk. */
  private static final int MOST_SLICES = 4096;

  private static final int MOST_SLICES_IF_SMALL = 128;

  /** A process can have page tables without pages, and then only seems small. */
  private static final long LONGEST_WHOLE_COUNT = SECOND / 2;

  /** Up to this size, walking is about as quick as probing. */
  private static final long ALWAYS_WALKED = 4 * MIB;

  /** A process up to this size is counted whole whenever it has changed. */
  private static final long SMALL_PROCESS = 4 * GIB;

  /** Smaller segments are cheap enough to count in every process. */
  private static final long LARGE_SEGMENT = 16 * MIB;

  private static final long SPARSE_FROM = 256 * MIB;

  /** Above a thread's stack, which is seldom used to the full. */
  private static final long NOTABLE_GROWTH = 16 * MIB;

  private static final long SHORTEST_TRUST = 5 * SECOND;
  private static final long UNIFORM_ESTIMATE_TRUST = 120 * SECOND;

  /** A count is trusted for this many times what the whole process takes to count. */
  private static final int TRUST_FACTOR = 400;

  private static final double WALK_NANOS_PER_BYTE = 8.0 / 4096;

  private final ProcessSource source;
  private List<Slice> slices = List.of();
  private long revision;
  private long trustedUntil;

  LayoutReader(ProcessSource source) {
    this.source = source;
  }

  /** Returns when some part is next due to be counted. */
  long trustedUntil() {
    return trustedUntil;
  }

  /**
   * Reads the layout.
   *
   * @param changed whether the process's size has changed since the last reading
   * @param cpuDeadline the thread's CPU time after which slices are no longer walked
   * @param hurried whether many processes are waiting, so that even a small one is estimated
   * @param countsSegment tells whether it is this process that counts a large segment
   */
  MemoryLayout read(
      ProcessSource.Vitals vitals,
      boolean changed,
      long cpuDeadline,
      boolean hurried,
      Predicate<String> countsSegment) {
    long cpuBefore = source.cpuNanos();
    try (ProcessSource.Memory memory = source.openMemory(vitals.id().pid())) {
      List<ProcessSource.Region> regions = memory.regions();
      double cost =
          (double) (source.cpuNanos() - cpuBefore) + WALK_NANOS_PER_BYTE * vitals.residentBytes();
      boolean small = vitals.residentBytes() <= SMALL_PROCESS;
      Reading reading =
          new Reading(
              memory,
              changed,
              small && !hurried ? source.cpuNanos() + LONGEST_WHOLE_COUNT : Long.MIN_VALUE,
              cpuDeadline,
              Math.max(SHORTEST_TRUST, (long) (TRUST_FACTOR * cost)),
              sliceBytes(regions, small ? MOST_SLICES_IF_SMALL : MOST_SLICES));
      regions.forEach(region -> reading.add(region, countsSegment));
      // A small process is counted afresh each time, so its empty slices need not be kept.
      slices = reading.fresh.stream().filter(slice -> !small || slice.residentBytes() > 0).toList();
      trustedUntil =
          reading.fresh.stream()
              .mapToLong(Slice::trustedUntil)
              .reduce(source.nanos() + reading.trustNanos, Math::min);
      return MemoryLayout.of(
          ++revision,
          reading.mappings,
          slices.stream().map(Slice::count).toList(),
          reading.growths,
          regions.stream()
              .map(ProcessSource.Region::revealed)
              .max(Comparator.naturalOrder())
              .orElse(OtherUser.NONE));
    }
  }

  private static long sliceBytes(List<ProcessSource.Region> regions, int mostSlices) {
    double span = regions.stream().mapToDouble(region -> (double) region.mapping().bytes()).sum();
    return Math.max(SMALLEST_SLICE, Long.highestOneBit((long) (2 * span / mostSlices)));
  }

  private @Nullable Slice previous(Mapping range) {
    int index =
        Searches.firstWhere(slices.size(), i -> slices.get(i).count().end() > range.start());
    Slice slice = index < slices.size() ? slices.get(index) : null;
    return slice != null
            && slice.count().start() == range.start()
            && slice.count().end() == range.end()
            && Objects.equals(slice.count().segment(), range.segment())
        ? slice
        : null;
  }

  private final class Reading {
    private final ProcessSource.Memory memory;
    private final boolean changed;
    private final long countsAllUntil;
    private final long cpuDeadline;
    private final long trustNanos;
    private final long step;
    private final List<Slice> fresh = new ArrayList<>();
    private final List<Mapping> mappings = new ArrayList<>();
    private final List<MemoryLayout.Growth> growths = new ArrayList<>();
    private int populatedRanges;
    private boolean hasWalked;

    Reading(
        ProcessSource.Memory memory,
        boolean changed,
        long countsAllUntil,
        long cpuDeadline,
        long trustNanos,
        long step) {
      this.memory = memory;
      this.changed = changed;
      this.countsAllUntil = countsAllUntil;
      this.step = step;
      this.cpuDeadline = cpuDeadline;
      this.trustNanos = trustNanos;
    }

    void add(ProcessSource.Region region, Predicate<String> countsSegment) {
      Mapping whole = region.mapping();
      Mapping.Segment segment = whole.segment();
      if (segment != null && whole.bytes() >= LARGE_SEGMENT && !countsSegment.test(segment.key())) {
        mappings.add(whole);
        return;
      }
      List<Slice> parts = slicesOf(region);
      long resident = parts.stream().mapToLong(Slice::residentBytes).sum();
      if (region.growable() && whole.bytes() - resident >= NOTABLE_GROWTH) {
        growths.add(new MemoryLayout.Growth(whole.bytes() - resident, whole.boundNodes()));
      }
      if (resident > 0 || whole.bytes() > ALWAYS_WALKED) {
        fresh.addAll(parts);
      }
      if (isSparse(whole, resident)) {
        // Cut down to its populated parts, so that samples find pages.
        List<Mapping> populated = new ArrayList<>();
        parts.stream()
            .flatMap(slice -> slice.populated().stream())
            .forEach(part -> Slice.extend(populated, whole, part.start(), part.end()));
        mappings.addAll(populated);
      } else if (resident > 0) {
        mappings.add(whole);
      }
    }

    private List<Slice> slicesOf(ProcessSource.Region region) {
      Mapping whole = region.mapping();
      Map<Integer, Long> counted = region.bytesByNode();
      if (counted != null) {
        return List.of(countedByKernel(region, counted));
      }

      List<Slice> parts = new ArrayList<>();
      for (long start = whole.start(), end; start < whole.end(); start = end) {
        long toBoundary = step - (start & (step - 1));
        end =
            whole.bytes() <= step ? whole.end() : start + Math.min(whole.end() - start, toBoundary);
        parts.add(read(region, whole.between(start, end)));
      }
      return parts;
    }

    private Slice read(ProcessSource.Region region, Mapping range) {
      long now = source.nanos();
      if (range.bytes() <= ALWAYS_WALKED || source.cpuNanos() < countsAllUntil) {
        return count(region, range, now).trustedUntil(now + trustNanos);
      }
      Slice slice = previous(range);
      if (slice == null || changed) {
        slice = recheck(slice, Slice.estimate(memory, range, now, source.probeSalt()), now);
      }
      if (slice.trustedUntil() <= now && (!hasWalked || source.cpuNanos() < cpuDeadline)) {
        hasWalked = true;
        return count(region, range, now).trustedUntil(now + trustNanos);
      }
      return slice;
    }

    private Slice count(ProcessSource.Region region, Mapping range, long now) {
      Slice slice = Slice.count(memory, region, range, now);
      populatedRanges += slice.populated().size();
      Slice.requireFew(populatedRanges);
      return slice;
    }

    /** Keeps a count that the probes agree with, though a partly filled slice may have grown. */
    private Slice recheck(@Nullable Slice known, Slice estimate, long now) {
      long bytes = estimate.count().end() - estimate.count().start();
      if (known == null || Math.abs(known.residentBytes() - estimate.residentBytes()) > bytes / 4) {
        return estimate.isUniform()
            ? estimate.trustedUntil(now + UNIFORM_ESTIMATE_TRUST)
            : estimate;
      }
      return known.residentBytes() == bytes && estimate.residentBytes() == bytes
          ? known
          : known.trustedUntil(now);
    }

    private Slice countedByKernel(ProcessSource.Region region, Map<Integer, Long> counted) {
      Mapping whole = region.mapping();
      long now = source.nanos();
      MemoryLayout.Count count =
          new MemoryLayout.Count(
              whole.start(),
              whole.end(),
              whole.segment(),
              now,
              MemoryLayout.Count.indexByNode(counted));
      long resident = count.residentBytes();
      if (resident == 0 || !isSparse(whole, resident)) {
        return new Slice(count, List.of(), now + trustNanos);
      }
      Slice known = previous(whole);
      boolean same =
          known != null && !known.populated().isEmpty() && known.residentBytes() == resident;
      return new Slice(
          count,
          (known != null && same ? known : count(region, whole, now)).populated(),
          now + trustNanos);
    }
  }

  private static boolean isSparse(Mapping mapping, long residentBytes) {
    return mapping.bytes() >= SPARSE_FROM && mapping.bytes() / 4 >= residentBytes;
  }
}
