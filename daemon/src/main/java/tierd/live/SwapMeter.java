package tierd.live;

import static tierd.host.Units.GIB;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MIB;
import static tierd.host.Units.MICROSECOND;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tierd.config.Config;
import tierd.host.Census;
import tierd.host.ProcessSnapshot;
import tierd.host.TokenBucket;
import tierd.host.internal.SkippedException;
import tierd.host.internal.Swap;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;
import tierd.linux.internal.MemoryCgroup;
import tierd.linux.internal.SwapSpace;

/**
 * Reads each group's use of swap, and works out how much more it may send. It belongs to the
 * census's thread.
 */
final class SwapMeter {
  /** The rest of swap, and of a cgroup's limit on it, is left for the kernel to fall back on. */
  private static final double FULLEST = 0.8;

  /** Under 200 GB a day, which a small solid-state disk bears for years. */
  private static final double DISK_BYTES_PER_SECOND = 2 * MIB;

  private static final double DISK_BURST = GIB;
  private static final double SHARE_OF_BUDGET = 0.1;
  private static final long LONGEST_REST = 10 * SECOND;
  private static final long FAULT_INTERVAL = 300 * SECOND;

  /** A solid-state disk's, which cannot be measured: a page stays cached while it is written. */
  private static final double DISK_FAULT_NANOS = 200 * MICROSECOND;

  /**
   * A process without a mapping of this size has nothing to send, and there are thousands of them.
   */
  private static final long LEAST_MAPPING = 16 * MIB;

  /** One that is wholly in swap seems to have none, so once in so many readings all are read. */
  private static final int READINGS_A_ROUND = 64;

  /** Swapping is not worth its stalls if the copies of so much take more than this share of it. */
  private static final long JUDGED_BYTES = 16 * MIB;

  private static final double WORST_COMPRESSION = 0.85;
  private static final long INCOMPRESSIBLE_REST = 600 * SECOND;

  /** Counters, by the process or cgroup that has them, so that one that goes takes nothing away. */
  private static final class Counters {
    private Map<Object, Long> before = Map.of();
    private Map<Object, Long> now = new HashMap<>();

    long rise(Object owner, long count) {
      now.put(owner, count);
      return Math.max(0, count - before.getOrDefault(owner, count));
    }

    void turn() {
      before = now;
      now = new HashMap<>();
    }
  }

  private final SystemFiles files;
  private final Config config;
  private final TokenBucket diskWrites = new TokenBucket(DISK_BYTES_PER_SECOND, DISK_BURST, 0);
  private final Counters faults = new Counters();
  private final Counters stalls = new Counters();
  private final Map<String, Long> swappedWhenJudged = new HashMap<>();
  private final Map<String, Long> incompressibleUntil = new HashMap<>();
  private Set<ProcessSnapshot.Id> swapping = Set.of();
  private long readings;
  private @Nullable SwapSpace last;
  private @Nullable SwapSpace judged;
  private long readAt;
  private long dueAt;
  private double faultNanos;
  private boolean isFaultGuessed;
  private long faultDueAt;

  SwapMeter(SystemFiles files, Config config) {
    this.files = files;
    this.config = config;
  }

  Map<String, Swap.Use> read(List<Census.Members> groups, long now) {
    if (groups.isEmpty() || now < dueAt) {
      return Map.of();
    }
    SwapSpace space = SwapSpace.read(files);
    SwapSpace before = last == null ? space : last;
    diskWrites.spend(
        space.hasDisk() ? (double) PAGE * (space.writtenPages() - before.writtenPages()) : 0, now);
    Map<String, Swap.Use> uses = new HashMap<>();
    if (now >= faultDueAt || space.totalBytes() != before.totalBytes()) {
      OptionalDouble measured = SwapFault.nanos(files);
      faultNanos = measured.orElse(space.hasDisk() ? DISK_FAULT_NANOS : Swap.TYPICAL_FAULT_NANOS);
      isFaultGuessed = measured.isEmpty() && !space.hasDisk();
      faultDueAt = now + FAULT_INTERVAL;
    }
    long cpuBefore = LiveHost.threadCpuNanos();
    Set<ProcessSnapshot.Id> wereSwapping = swapping;
    swapping = new HashSet<>();
    boolean readsAll = readings++ % READINGS_A_ROUND == 0;
    for (Census.Members group : groups) {
      List<ProcessSnapshot.Id> large =
          group.processes().stream()
              .filter(
                  process ->
                      !process.id().isFile()
                          && (readsAll || isLarge(process) || wereSwapping.contains(process.id())))
              .map(ProcessSnapshot::id)
              .toList();
      uses.put(
          group.name(),
          useOf(group.name(), large, space, space.faults() - before.faults(), groups.size(), now));
    }
    judgeCompression(space, uses, now);
    faults.turn();
    stalls.turn();
    last = space;
    readAt = now;
    dueAt =
        now
            + Math.min(
                LONGEST_REST,
                (long)
                    ((LiveHost.threadCpuNanos() - cpuBefore)
                        / (SHARE_OF_BUDGET * config.cpuBudget())));
    return uses;
  }

  private static boolean isLarge(ProcessSnapshot process) {
    return process.layout().counts().stream()
        .anyMatch(count -> count.segment() == null && count.end() - count.start() >= LEAST_MAPPING);
  }

  private Swap.Use useOf(
      String name,
      List<ProcessSnapshot.Id> processes,
      SwapSpace space,
      long hostFaults,
      int groups,
      long now) {
    long swapped = 0;
    long ownFaults = 0;
    Set<MemoryCgroup> cgroups = new HashSet<>();
    for (ProcessSnapshot.Id id : processes) {
      ProcessFiles process = new ProcessFiles(files, id.pid());
      long bytes = process.swappedBytes();
      if (bytes > 0) {
        swapping.add(id);
      }
      swapped += bytes;
      try {
        ownFaults += faults.rise(id, TenantCalls.of(files).read(id.pid(), process::majorFaults));
      } catch (SkippedException stuck) {
        // It is in an exec that hangs, and its cgroup's count has to do.
      }
      Optional.ofNullable(MemoryCgroup.of(process, config.cgroupRoot())).ifPresent(cgroups::add);
    }
    long cgroupFaults =
        cgroups.stream().mapToLong(cgroup -> faults.rise(cgroup, cgroup.majorFaults())).sum();
    long stalled =
        cgroups.stream().mapToLong(cgroup -> stalls.rise(cgroup, cgroup.stalledNanos())).sum();
    // Major faults include those on files.
    double faulted =
        swapped == 0 ? 0 : Math.min(hostFaults, Math.max(ownFaults, cgroupFaults)) * faultNanos;

    Map<String, Long> rooms = new LinkedHashMap<>();
    rooms.put("this host has no swap; 'tierd doctor' says how to add some", space.totalBytes());
    rooms.put(
        "swap is four fifths full",
        ((long) (FULLEST * space.totalBytes()) - space.usedBytes()) / groups);
    rooms.put(
        "its memory.swap.max or memory.swap.high is reached, or nearly",
        cgroups.stream()
            .mapToLong(cgroup -> cgroup.roomBytes("memory.swap", FULLEST))
            .min()
            .orElse(Long.MAX_VALUE));
    rooms.put(
        "it has written all that the disk is allowed for now",
        space.hasDisk() ? (long) diskWrites.balance(now) / groups : Long.MAX_VALUE);
    rooms.put(
        "its memory hardly compresses, so swap saves too little",
        now < incompressibleUntil.getOrDefault(name, 0L) ? 0 : Long.MAX_VALUE);
    double nanos = (double) Math.max(1, now - readAt);
    return new Swap.Use(
        now,
        swapped,
        (long) (swapped * space.savedShare()),
        faultNanos,
        isFaultGuessed,
        faulted / nanos,
        stalled / nanos,
        Math.max(0, Collections.min(rooms.values())),
        rooms.entrySet().stream()
            .filter(room -> room.getValue() < HUGE_PAGE / groups)
            .map(Map.Entry::getKey)
            .findFirst()
            .orElse(""));
  }

  /** zram tells only its total, so the blame goes to a group that has sent most of what came. */
  private void judgeCompression(SwapSpace space, Map<String, Swap.Use> uses, long now) {
    long grown = judged == null ? -1 : space.usedBytes() - judged.usedBytes();
    if (judged != null
        && grown >= JUDGED_BYTES
        && space.compressedBytes() - judged.compressedBytes() > WORST_COMPRESSION * grown) {
      uses.forEach(
          (name, use) -> {
            if (2 * (use.swappedBytes() - swappedWhenJudged.getOrDefault(name, 0L)) > grown) {
              incompressibleUntil.put(name, now + INCOMPRESSIBLE_REST);
            }
          });
    }
    if (grown < 0 || grown >= JUDGED_BYTES) {
      judged = space;
      swappedWhenJudged.clear();
      uses.forEach((name, use) -> swappedWhenJudged.put(name, use.swappedBytes()));
      incompressibleUntil.values().removeIf(until -> until < now);
    }
  }
}
