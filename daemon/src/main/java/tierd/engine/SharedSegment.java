package tierd.engine;

import static tierd.host.Units.GIB;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import tierd.host.AddressSpace;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.host.OtherUser;
import tierd.host.ProcessSnapshot;

/**
 * Makes one {@link MemoryObject} of a segment that several processes map.
 *
 * <p>Each process has accessed bits of its own, so watching them all costs as many times more. Up
 * to 16 are all watched. Of more, as many as fit in 64 GiB of mappings take turns.
 */
final class SharedSegment {
  private static final int MOST_WATCHERS = 16;
  private static final long MOST_WATCHED_BYTES = 64 * GIB;
  private static final long TURN = 20 * SECOND;

  /** A process's mappings and counts of the segment. */
  record Mapper(
      ProcessSnapshot process,
      AddressSpace pages,
      Mapping.Segment segment,
      List<Mapping> mappings,
      List<MemoryLayout.Count> counts) {
    long residentBytes() {
      return counts.stream().mapToLong(MemoryLayout.Count::residentBytes).sum();
    }
  }

  final MemoryObject object;

  private final SegmentPages pages = new SegmentPages();

  /**
   * Where the object's addresses begin: as in its first mapper, so that huge pages stay aligned.
   */
  final long start;

  private List<Mapper> mappers = List.of();
  private List<MemoryLayout.Count> countsTaken = List.of();
  private long turn = -1;

  SharedSegment(int spaceId, long start, BooleanSupplier isGaugeMeasuring) {
    this.start = start;
    object = new MemoryObject(spaceId, pages, isGaugeMeasuring);
  }

  void follow(List<Mapper> next, boolean own, long censusAt) {
    object.ownSegment = own;
    object.unseen = next.stream().anyMatch(mapper -> mapper.pages() instanceof UnseenPages);
    object.runsGuest =
        next.stream().anyMatch(mapper -> mapper.process().layout().otherUser() == OtherUser.GUEST);
    pages.setOwn(own);
    mappers = next;
    Mapper counter = Collections.max(next, Comparator.comparingLong(Mapper::residentBytes));
    long shift = start - counter.segment().start();
    BitSet allowed = (BitSet) counter.process().allowedNodes().clone();
    BitSet bound = null;
    boolean interleaved = next.stream().anyMatch(mapper -> mapper.mappings().get(0).interleaved());
    for (Mapper mapper : next) {
      allowed.and(mapper.process().allowedNodes());
      bound = stricter(bound, mapper.mappings().get(0).boundNodes());
    }
    object.allowedNodes = allowed;
    // While one process hands the counting to another, none has counts.
    if (!counter.counts().isEmpty() || object.mappings.isEmpty()) {
      List<Mapping> mappings = new ArrayList<>();
      for (Mapping part : counter.mappings()) {
        mappings.add(
            new Mapping(
                part.start() + shift, part.end() + shift, bound, null, part.pooled(), interleaved));
      }
      object.mappings = mappings;
    }
    if (!counter.counts().isEmpty() && !counter.counts().equals(countsTaken)) {
      countsTaken = counter.counts();
      object.counts.follow(
          countsTaken.stream()
              .map(
                  count ->
                      new MemoryLayout.Count(
                          count.start() + shift,
                          count.end() + shift,
                          null,
                          count.countedAt(),
                          count.bytes()))
              .toList(),
          censusAt);
    }
    turn = -1;
    chooseWatchers(censusAt);
  }

  private static @Nullable BitSet stricter(@Nullable BitSet one, @Nullable BitSet other) {
    if (one == null || other == null) {
      return one == null ? other : one;
    }
    BitSet both = (BitSet) one.clone();
    both.and(other);
    return both;
  }

  boolean isPartlyWatched() {
    return object.views.size() < mappers.size();
  }

  void chooseWatchers(long now) {
    if (turn == now / TURN) {
      return;
    }
    turn = now / TURN;
    long end = object.mappings.get(object.mappings.size() - 1).end();
    int count =
        mappers.size() <= MOST_WATCHERS
            ? mappers.size()
            : (int) Math.max(1, Math.min(MOST_WATCHERS, MOST_WATCHED_BYTES / (end - start)));
    List<SegmentPages.Watcher> watchers = new ArrayList<>();
    List<MemoryObject.View> views = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      Mapper mapper = mappers.get((int) ((turn * count + i) % mappers.size()));
      long shift = mapper.segment().start() - start;
      watchers.add(new SegmentPages.Watcher(mapper.pages(), shift));
      views.add(new MemoryObject.View(mapper.process().id(), shift));
    }
    // A process that has not been watched has bits that were set nobody knows when.
    if (!object.views.containsAll(views)) {
      object.watchedSince = now;
    }
    object.views = List.copyOf(views);
    object.watchedShare = (double) count / mappers.size();
    pages.watchThrough(watchers, start, end, object.unseen);
  }
}
