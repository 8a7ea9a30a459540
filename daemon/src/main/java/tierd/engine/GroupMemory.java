package tierd.engine;

import static tierd.host.Units.PAGE;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import tierd.host.AddressSpace;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.host.OtherUser;
import tierd.host.ProcessSnapshot;
import tierd.host.Searches;
import tierd.host.Tracker;
import tierd.host.internal.MissSamples;
import tierd.policy.MemoryMap;
import tierd.policy.Tiers;
import tierd.policy.internal.RecentMisses;

/** Sorts the mappings of a group's processes into memory objects. */
final class GroupMemory implements AutoCloseable {
  private final Tracker tracker;
  private final BooleanSupplier isGaugeMeasuring;
  private final Map<ProcessSnapshot.Id, Member> members = new LinkedHashMap<>();
  private final Map<String, SharedSegment> segments = new HashMap<>();
  private final Map<Integer, MemoryObject> objectsBySpace = new TreeMap<>();
  private int nextSpaceId;
  private int unwatched;
  private List<Tracker> trackersInUse = List.of();
  private long trackerRevision;

  /** A process, and the object that is its own memory. */
  private static final class Member {
    final MemoryObject own;
    final Tracker tracker;
    @Nullable SampledPages sampled;
    ProcessSnapshot snapshot;
    List<SharedSegment.Mapper> segments = List.of();

    /** The reading and the shared keys from which {@link #own} was last made. */
    long revision = -1;

    List<String> sharedKeys = List.of();

    Member(MemoryObject own, Tracker tracker, ProcessSnapshot snapshot) {
      this.tracker = tracker;
      this.own = own;
      this.snapshot = snapshot;
    }
  }

  GroupMemory(Tracker tracker, BooleanSupplier isGaugeMeasuring) {
    this.isGaugeMeasuring = isGaugeMeasuring;
    this.tracker = tracker;
  }

  int processCount() {
    return (int) members.keySet().stream().filter(id -> !id.isFile()).count();
  }

  /** Returns the period of the slowest of its trackers, which sets the pace for all. */
  long periodNanos() {
    long period = trackersInUse.isEmpty() ? tracker.periodNanos() : 0;
    for (int i = 0; i < trackersInUse.size(); i++) {
      period = Math.max(period, trackersInUse.get(i).periodNanos());
    }
    return period;
  }

  /** Returns whether a tracker has failed, or a process that was stuck may be watchable by now. */
  boolean needsAttaching() {
    return trackerRevision != tracker.revision() || unwatched > 0;
  }

  /** Returns the objects in the order of their spaces' ids. */
  Iterable<MemoryObject> objects() {
    return objectsBySpace.values();
  }

  @Nullable MemoryObject object(MemoryMap.Space space) {
    return objectsBySpace.get(space.id());
  }

  List<String> notes() {
    List<String> notes = new ArrayList<>();
    if (unwatched > 0) {
      notes.add(unwatched + " processes cannot be watched by the " + tracker.name() + " tracker");
    }
    for (Tracker other : trackersInUse) {
      if (!other.name().equals(tracker.name())) {
        notes.add("its virtual machines are watched by the " + other.name() + " tracker");
      }
    }
    return notes;
  }

  boolean hasPartlyWatchedSegment() {
    return segments.values().stream().anyMatch(SharedSegment::isPartlyWatched);
  }

  /** Lets the next processes have their turn at watching each shared segment. */
  void passTime(long now) {
    segments.values().forEach(segment -> segment.chooseWatchers(now));
  }

  /** Returns whether samples would show the use of all its mapped memory. A guest's is not. */
  boolean canBeSampled() {
    return members.values().stream().noneMatch(member -> member.own.unseen || member.own.runsGuest);
  }

  /** Takes the host's latest samples by process, and returns those that lie in its memory. */
  List<RecentMisses.Miss> takeSamples(Map<Integer, List<MissSamples.Sample>> byPid, Tiers tiers) {
    List<RecentMisses.Miss> misses = new ArrayList<>();
    for (Member member : members.values()) {
      List<MissSamples.Sample> samples = byPid.getOrDefault(member.snapshot.id().pid(), List.of());
      if (member.sampled != null) {
        member.sampled.show(samples.stream().map(MissSamples.Sample::address).toList());
      } else if (!samples.isEmpty()) {
        long[] addresses = samples.stream().mapToLong(sample -> sample.address() & -PAGE).toArray();
        int[] states = new int[addresses.length];
        member.own.pages.sample(addresses, 0, addresses.length, states, false);
        for (int i = 0; i < addresses.length; i++) {
          if (tiers.tierOf(states[i]) >= 0) {
            misses.add(
                missAt(member, addresses[i], tiers.tierOf(states[i]), samples.get(i).misses()));
          }
        }
      }
    }
    return misses;
  }

  private RecentMisses.Miss missAt(Member member, long address, int tier, double misses) {
    List<Mapping> mappings = member.snapshot.layout().mappings();
    int index = Searches.firstWhere(mappings.size(), i -> mappings.get(i).end() > address);
    Mapping.Segment part =
        index < mappings.size() && mappings.get(index).start() <= address
            ? mappings.get(index).segment()
            : null;
    SharedSegment segment = part == null ? null : segments.get(part.key());
    return part == null || segment == null
        ? new RecentMisses.Miss(member.own.space, address, tier, misses)
        : new RecentMisses.Miss(
            segment.object.space, segment.start + address - part.start(), tier, misses);
  }

  /** {@code ownObjects} are the shared objects whose pages may move. */
  void follow(List<ProcessSnapshot> processes, Set<String> ownObjects, long censusAt) {
    Set<ProcessSnapshot.Id> living = new HashSet<>();
    processes.forEach(process -> living.add(process.id()));
    members.values().removeIf(member -> !living.contains(member.snapshot.id()) && drop(member.own));
    unwatched = 0;
    trackerRevision = tracker.revision();
    Map<String, List<SharedSegment.Mapper>> mappers = new LinkedHashMap<>();
    for (ProcessSnapshot snapshot : processes) {
      Member member = update(snapshot);
      if (member == null) {
        unwatched++;
        continue;
      }
      for (SharedSegment.Mapper mapper : member.segments) {
        mappers.computeIfAbsent(mapper.segment().key(), key -> new ArrayList<>()).add(mapper);
      }
    }
    mappers.values().removeIf(sharers -> sharers.size() < 2);
    segments
        .entrySet()
        .removeIf(entry -> !mappers.containsKey(entry.getKey()) && drop(entry.getValue().object));
    mappers.forEach(
        (key, sharers) ->
            segment(key, sharers.get(0))
                .follow(sharers, ownObjects.contains(sharers.get(0).segment().object()), censusAt));
    members.values().forEach(member -> followOwn(member, censusAt));
    trackersInUse = members.values().stream().map(member -> member.tracker).distinct().toList();
  }

  private boolean drop(MemoryObject object) {
    object.pages.close();
    objectsBySpace.remove(object.space.id());
    return true;
  }

  private SharedSegment segment(String key, SharedSegment.Mapper first) {
    return segments.computeIfAbsent(
        key,
        unseen -> {
          SharedSegment segment =
              new SharedSegment(nextSpaceId++, first.segment().start(), isGaugeMeasuring);
          objectsBySpace.put(segment.object.space.id(), segment.object);
          return segment;
        });
  }

  /** Returns null for a process that the tracker cannot watch. */
  private @Nullable Member update(ProcessSnapshot snapshot) {
    Member member = members.get(snapshot.id());
    Tracker chosen = tracker.forProcess(snapshot);
    if (member != null
        && (!chosen.equals(member.tracker)
            || member.snapshot.layout().otherUser() != snapshot.layout().otherUser())) {
      // It has started a guest or opened a device, or its tracker has failed.
      drop(member.own);
      members.remove(snapshot.id());
      member = null;
    }
    if (member == null) {
      AddressSpace attached = chosen.attach(snapshot);
      if (attached == null) {
        return null;
      }
      boolean unseen = !chosen.seesAllUse(snapshot);
      SampledPages sampled =
          chosen.periodNanos() > 0 && !unseen ? new SampledPages(attached) : null;
      AddressSpace pages =
          unseen ? new UnseenPages(attached) : sampled != null ? sampled : attached;
      member =
          new Member(new MemoryObject(nextSpaceId++, pages, isGaugeMeasuring), chosen, snapshot);
      member.sampled = sampled;
      member.own.unseen = unseen;
      member.own.runsGuest = snapshot.layout().otherUser() == OtherUser.GUEST;
      member.own.views = List.of(new MemoryObject.View(snapshot.id(), 0));
      members.put(snapshot.id(), member);
      objectsBySpace.put(member.own.space.id(), member.own);
    }
    if (member.revision != snapshot.layout().revision()
        || !member.own.allowedNodes.equals(snapshot.allowedNodes())) {
      member.segments = segmentsOf(snapshot, member.own.pages);
    }
    member.snapshot = snapshot;
    member.own.allowedNodes = snapshot.allowedNodes();
    return member;
  }

  private static List<SharedSegment.Mapper> segmentsOf(
      ProcessSnapshot snapshot, AddressSpace pages) {
    Map<Mapping.Segment, SharedSegment.Mapper> found = new LinkedHashMap<>();
    for (Mapping mapping : snapshot.layout().mappings()) {
      if (mapping.segment() != null) {
        found
            .computeIfAbsent(
                mapping.segment(),
                segment ->
                    new SharedSegment.Mapper(
                        snapshot, pages, segment, new ArrayList<>(), new ArrayList<>()))
            .mappings()
            .add(mapping);
      }
    }
    for (MemoryLayout.Count count : snapshot.layout().counts()) {
      SharedSegment.Mapper mapper = found.get(count.segment());
      if (mapper != null) {
        mapper.counts().add(count);
      }
    }
    return List.copyOf(found.values());
  }

  private void followOwn(Member member, long censusAt) {
    MemoryLayout layout = member.snapshot.layout();
    List<String> sharedKeys =
        member.segments.isEmpty()
            ? List.of()
            : member.segments.stream()
                .map(mapper -> mapper.segment().key())
                .filter(segments::containsKey)
                .toList();
    if (member.revision == layout.revision() && member.sharedKeys.equals(sharedKeys)) {
      return;
    }
    member.revision = layout.revision();
    member.sharedKeys = sharedKeys;
    boolean whole = sharedKeys.isEmpty();
    member.own.mappings =
        whole
            ? layout.mappings()
            : layout.mappings().stream().filter(mapping -> isOwn(mapping.segment())).toList();
    member.own.counts.follow(
        whole
            ? layout.counts()
            : layout.counts().stream().filter(count -> isOwn(count.segment())).toList(),
        censusAt);
  }

  private boolean isOwn(Mapping.@Nullable Segment segment) {
    return segment == null || !segments.containsKey(segment.key());
  }

  @Override
  public void close() {
    follow(List.of(), Set.of(), 0);
  }
}
