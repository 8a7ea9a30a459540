package tierd.census;

import static tierd.host.Units.GIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.SECOND;

import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tierd.host.Census;
import tierd.host.ProcessSnapshot;

/** One group's processes, as far as the census knows them. */
final class KnownGroup {
  private static final long NOTABLE_CHARGE = 4 * MIB;

  /** Among processes that use no CPU, the home is where the largest sleep. */
  private static final double IDLE_CORES_PER_GIB = 1e-7;

  /** Keeps the count of a segment from passing to and fro between equal processes. */
  private static final double TAKEOVER_MARGIN = 1.25;

  final Map<Integer, KnownProcess> processes = new TreeMap<>();
  ProcessSource.Roll roll;

  /** What reading its new and changed processes may cost. It saves up for a large first count. */
  final Chore readings = new Chore(1, 600 * SECOND);

  private long footprint = -1;
  private final HomeNodes homes = new HomeNodes();
  private final Map<String, KnownProcess> segmentCounters = new HashMap<>();
  private Map<Integer, Double> coresByNode = Map.of();
  private boolean loadChanged;
  private @Nullable Set<String> objects;
  private long chargedAtPoll;
  private Census.@Nullable Members members;

  KnownGroup(ProcessSource.Roll roll) {
    this.roll = roll;
    chargedAtPoll = roll.chargedBytes();
  }

  void markChanged() {
    members = null;
    objects = null;
    footprint = -1;
    loadChanged = true;
  }

  void markLoadChanged() {
    loadChanged = true;
  }

  long footprint() {
    if (footprint < 0) {
      footprint = processes.values().stream().mapToLong(KnownProcess::footprint).sum();
    }
    return footprint;
  }

  /**
   * Resident sizes count a page once for each mapping of it, so the charge is the better figure.
   */
  long memoryBytes() {
    return hasCharge()
        ? roll.chargedBytes()
        : processes.values().stream().mapToLong(KnownProcess::residentBytes).sum();
  }

  boolean hasCharge() {
    return roll.chargedBytes() != ProcessSource.UNKNOWN;
  }

  /** Returns whether the cgroups' charge has moved by 1% since this last returned true. */
  boolean takeChargeChange() {
    boolean moved =
        Math.abs(roll.chargedBytes() - chargedAtPoll)
            > Math.max(NOTABLE_CHARGE, chargedAtPoll / 100);
    chargedAtPoll = moved ? roll.chargedBytes() : chargedAtPoll;
    return moved;
  }

  /** A segment is counted by the largest process that maps it, which has most of its pages. */
  boolean claimSegment(String key, KnownProcess process) {
    KnownProcess counter =
        segmentCounters.merge(
            key,
            process,
            (old, rival) ->
                rival.residentBytes() > TAKEOVER_MARGIN * old.residentBytes() ? rival : old);
    return counter.pid == process.pid;
  }

  /** Finds, for each segment that its counter no longer maps, the process that should take over. */
  private void handOverSegments(Consumer<KnownProcess> heirs) {
    List<String> orphans =
        segmentCounters.entrySet().stream()
            .filter(
                entry ->
                    !processes.containsKey(entry.getValue().pid)
                        || !maps(entry.getValue(), entry.getKey()))
            .map(Map.Entry::getKey)
            .toList();
    for (String key : orphans) {
      segmentCounters.remove(key);
      processes.values().stream()
          .filter(process -> maps(process, key))
          .max(Comparator.comparingLong(KnownProcess::residentBytes))
          .ifPresent(heirs);
    }
  }

  private static boolean maps(KnownProcess process, String key) {
    ProcessSnapshot snapshot = process.snapshot();
    return snapshot != null
        && snapshot.layout().mappings().stream()
            .anyMatch(mapping -> mapping.segment() != null && mapping.segment().key().equals(key));
  }

  /** Returns the shared objects that its processes map. */
  Set<String> objects() {
    if (objects == null) {
      objects = new HashSet<>();
      for (KnownProcess process : processes.values()) {
        objects.addAll(process.objects());
      }
    }
    return objects;
  }

  /** {@code heirs} hears of processes that must be read again to count a segment. */
  Census.Members members(
      long now, Set<String> ownObjects, List<String> skips, Consumer<KnownProcess> heirs) {
    List<String> notes = Stream.concat(roll.notes().stream(), skips.stream()).toList();
    if (loadChanged) {
      loadChanged = false;
      coresByNode = coresByNode(processes.values());
    }
    homes.update(coresByNode, now);
    if (members == null
        || members.homeNode() != homes.busiest()
        || !members.homeNodes().equals(homes.all())
        || !members.ownObjects().equals(ownObjects)
        || !members.selector().equals(roll.selector())
        || !members.notes().equals(notes)) {
      handOverSegments(heirs);
      members =
          new Census.Members(
              roll.name(),
              roll.selector(),
              homes.busiest(),
              processes.values().stream()
                  .map(KnownProcess::snapshot)
                  .filter(Objects::nonNull)
                  .toList(),
              notes,
              homes.all(),
              ownObjects);
    }
    return members;
  }

  private static Map<Integer, Double> coresByNode(Collection<KnownProcess> processes) {
    Map<Integer, Double> total = new HashMap<>();
    for (KnownProcess process : processes) {
      double idle = IDLE_CORES_PER_GIB * process.residentBytes() / GIB;
      process
          .load
          .coresByNode()
          .forEach((node, cores) -> total.merge(node, cores + idle, Double::sum));
    }
    return total;
  }
}
