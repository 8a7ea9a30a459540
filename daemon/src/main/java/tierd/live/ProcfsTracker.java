package tierd.live;

import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.TreeMap;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntFunction;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;
import tierd.host.Mapping;
import tierd.host.PageState;
import tierd.host.ProcessSnapshot;
import tierd.host.Searches;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;
import tierd.linux.WordFile;

/**
 * Writes page by page, from soft-dirty bits, and reads only per mapping, from {@code smaps}. A
 * mapping with more referenced than written is being read somewhere, and is kept from demotion.
 */
final class ProcfsTracker extends PeriodicTracker {
  private static final long LONGEST_WINDOW = 500 * MILLISECOND;

  /**
   * A mapping stays protected for this many observations after reads were seen in it. So does all
   * of a process at first, because one window can fall between two bursts of reading.
   */
  private static final int READ_MEMORY = 8;

  /** The two sets of bits cannot be cleared or read at the same instant. */
  private static final double READ_TOLERANCE = 1.05;

  /** Each takes a thread. With more, the round waits. */
  private static final int MOST_LEFT_BEHIND = 8;

  private final Rationing rationing;
  private final Map<String, Underway> turns = new HashMap<>();
  private int leftBehind;
  private Map<Life, Watch> watches = Map.of();

  /** A process, before and after any exec. */
  private record Life(int pid, long startTime) {}

  private static final class Watch {
    final ProcessSnapshot.Id id;
    final String tenant;
    long window = LONGEST_WINDOW / 4;
    Map<Long, Integer> protectedFor = Map.of();
    int unprovenFor;
    @Nullable Observation last;
    boolean wasCleared;

    private long ticks;
    private List<Mapping> mappings = List.of();
    private long quietRounds;

    Watch(ProcessSnapshot.Id id, String tenant, int unprovenFor) {
      this.id = id;
      this.tenant = tenant;
      this.unprovenFor = unprovenFor;
    }

    /**
     * Most processes sleep, and what was seen of one stands until it has run again. Once its
     * mappings' protection has run out, all of it is idle.
     */
    void follow(long latestTicks, List<Mapping> latestMappings) {
      boolean stands = last != null && latestTicks == ticks && latestMappings.equals(mappings);
      quietRounds = stands ? quietRounds + 1 : 0;
      ticks = latestTicks;
      mappings = latestMappings;
      if (quietRounds == 0) {
        last = null;
      } else if (quietRounds == READ_MEMORY) {
        protectedFor = Map.of();
        unprovenFor = 0;
        last = observationOf(mappings, index -> new BitSet(), mapping -> false);
      }
    }
  }

  private record Member(ProcessSnapshot process, Watch watch) {}

  private record Underway(Visit visit, Turn turn) {}

  /** Clears the marks of a tenant's processes, and reads each when its window is over. */
  private final class Visit {
    final List<Member> members = new ArrayList<>();
    final Queue<Map.Entry<Long, Member>> due = new PriorityQueue<>(Map.Entry.comparingByKey());

    void clearAll() {
      for (Member member : members) {
        ProcessSnapshot process = member.process();
        Watch watch = member.watch();
        ProcessFiles target = new ProcessFiles(files, process.id().pid());
        watch.follow(
            unlessSkipped(process.id(), target::cpuTicks, -1L), process.layout().mappings());
        watch.wasCleared =
            watch.last == null && unlessSkipped(process.id(), () -> clear(process), false);
        if (watch.wasCleared) {
          due.add(Map.entry(System.nanoTime() + watch.window, member));
        }
      }
    }

    long nextDue() {
      return due.element().getKey();
    }

    void awaitNext() {
      LockSupport.parkNanos(nextDue() - System.nanoTime());
    }

    void readNext() {
      Member member = due.remove().getValue();
      member.watch().last =
          unlessSkipped(
                  member.process().id(),
                  () -> read(member.process(), member.watch()),
                  Optional.<Observation>empty())
              .orElse(null);
    }

    void readRest() {
      while (!due.isEmpty()) {
        awaitNext();
        readNext();
      }
    }
  }

  private record Marks(long end, BitSet written, boolean beingRead) {}

  ProcfsTracker(SystemFiles files, double cpuShare) throws IOException {
    super(files, cpuShare);
    rationing = new Rationing(cpuShare * SECOND / 4);
    if (!Files.exists(files.path("proc/self/clear_refs"))) {
      throw new IOException("this kernel has no /proc/PID/clear_refs");
    }
  }

  @Override
  public String name() {
    return "procfs";
  }

  @Override
  Map<ProcessSnapshot.Id, Observation> observe(List<ProcessSnapshot> watched) {
    Map<Life, Watch> previous = watches;
    watches = new HashMap<>();
    Map<String, Visit> fresh = new LinkedHashMap<>();
    for (ProcessSnapshot process : watched) {
      Life life = new Life(process.id().pid(), process.id().startTime());
      Watch watch = watchOf(process.id(), previous.get(life));
      watches.put(life, watch);
      if (rationing.admits(watch.tenant) && !turns.containsKey(watch.tenant)) {
        fresh
            .computeIfAbsent(watch.tenant, first -> new Visit())
            .members
            .add(new Member(process, watch));
      }
    }
    Queue<Underway> waiting =
        new PriorityQueue<>(Comparator.comparingLong(next -> next.visit().nextDue()));
    fresh.forEach(
        (tenant, visit) -> {
          Underway started = new Underway(visit, new Turn(patienceFor(visit)));
          turns.put(tenant, started);
          advance(started, visit::clearAll, waiting);
        });
    for (Underway next = waiting.poll(); next != null; next = waiting.poll()) {
      next.visit().awaitNext();
      advance(next, next.visit()::readNext, waiting);
    }
    return collect();
  }

  private Watch watchOf(ProcessSnapshot.Id id, @Nullable Watch known) {
    if (known != null && known.id.equals(id)) {
      return known;
    }
    // A process that keeps calling exec would otherwise be protected for good.
    int unprovenFor = known == null ? READ_MEMORY : known.unprovenFor;
    return new Watch(id, Tenants.of(new ProcessFiles(files, id.pid())), unprovenFor);
  }

  private long patienceFor(Visit visit) {
    long bytes = visit.members.stream().mapToLong(member -> bytesOf(member.process())).sum();
    return leftBehind >= MOST_LEFT_BEHIND
        ? Long.MAX_VALUE
        : Math.max(LONGEST_WINDOW, rationing.expectedAtMost(bytes));
  }

  private void advance(Underway underway, Runnable step, Queue<Underway> waiting) {
    if (!underway.turn().take(step)) {
      underway.turn().append(underway.visit()::readRest);
      leftBehind++;
    } else if (!underway.visit().due.isEmpty()) {
      waiting.add(underway);
    }
  }

  /** Returns what the turns that are over have seen, and ends the round. */
  private Map<ProcessSnapshot.Id, Observation> collect() {
    Map<ProcessSnapshot.Id, Observation> observations = new HashMap<>();
    for (Map.Entry<String, Underway> entry : Map.copyOf(turns).entrySet()) {
      if (!entry.getValue().turn().isOver()) {
        continue;
      }
      turns.remove(entry.getKey());
      rationing.charge(entry.getKey(), entry.getValue().turn().end(), 0, false);
      for (Member member : entry.getValue().visit().members) {
        rationing.charge(entry.getKey(), 0, bytesOf(member.process()), member.watch().wasCleared);
        Observation seen = member.watch().last;
        if (seen != null) {
          observations.put(member.process().id(), seen);
        }
      }
    }
    leftBehind = turns.size();
    rationing.endRound();
    return observations;
  }

  @Override
  long chargedCpuNanos() {
    return super.chargedCpuNanos() - rationing.unpaidNanos();
  }

  private static long bytesOf(ProcessSnapshot process) {
    return process.layout().bytesByNode().values().stream().mapToLong(Long::longValue).sum();
  }

  private Optional<Observation> read(ProcessSnapshot process, Watch watch) {
    try (WordFile pagemap = openPagemap(process.id().pid())) {
      return Optional.of(read(process, pagemap, watch));
    } catch (IOException gone) {
      return Optional.empty();
    }
  }

  private boolean clear(ProcessSnapshot process) {
    try {
      ProcessFiles target = new ProcessFiles(files, process.id().pid());
      // Clearing drops all of a guest's or a device's mappings, and the census may be behind.
      if (ProcessIds.isRunning(files, process.id())
          && target.areas().stream().noneMatch(area -> area.isVirtualCpu() || area.isDevice())) {
        target.clearAccessMarks();
        return true;
      }
      return false;
    } catch (IOException gone) {
      return false;
    }
  }

  private Observation read(ProcessSnapshot process, WordFile pagemap, Watch watch) {
    NavigableMap<Long, Long> referenced =
        new TreeMap<>(new ProcessFiles(files, process.id().pid()).referencedBytes());
    List<Mapping> mappings = process.layout().mappings();
    List<BitSet> written =
        mappings.stream().map(mapping -> writtenPages(pagemap, mapping)).toList();
    // A trimmed reservation is several mappings in one VMA.
    ToLongFunction<Mapping> vmaOf =
        mapping -> Objects.requireNonNullElse(referenced.floorKey(mapping.start()), -1L);
    Map<Long, Long> writtenByVma = new HashMap<>();
    for (int i = 0; i < mappings.size(); i++) {
      writtenByVma.merge(
          vmaOf.applyAsLong(mappings.get(i)), PAGE * written.get(i).cardinality(), Long::sum);
    }
    Map<Long, Integer> protectedFor = new HashMap<>();
    writtenByVma.forEach(
        (vma, bytes) ->
            protectedFor.put(
                vma,
                referenced.getOrDefault(vma, Long.MAX_VALUE) > READ_TOLERANCE * bytes
                    ? READ_MEMORY
                    : watch.protectedFor.getOrDefault(vma, 0) - 1));
    protectedFor.values().removeIf(observations -> observations <= 0);
    watch.protectedFor = protectedFor;

    // A window in which nearly everything is written cannot rank anything.
    double writtenShare =
        (double) writtenByVma.values().stream().mapToLong(Long::longValue).sum()
            / Math.max(1, bytesOf(process));
    watch.window =
        Math.max(
            MILLISECOND,
            Math.min(
                LONGEST_WINDOW,
                writtenShare > 0.4
                    ? watch.window / 4
                    : writtenShare < 0.2 ? 2 * watch.window : watch.window));

    watch.unprovenFor = Math.max(0, watch.unprovenFor - 1);
    return observationOf(
        mappings,
        written::get,
        mapping -> watch.unprovenFor > 0 || protectedFor.containsKey(vmaOf.applyAsLong(mapping)));
  }

  private static Observation observationOf(
      List<Mapping> mappings, IntFunction<BitSet> written, Predicate<Mapping> isBeingRead) {
    long[] starts = mappings.stream().mapToLong(Mapping::start).toArray();
    Marks[] marks = new Marks[starts.length];
    Arrays.setAll(
        marks,
        i ->
            new Marks(
                mappings.get(i).end(),
                written.apply(i),
                // hugetlb pages have neither kind of mark.
                mappings.get(i).pooled() || isBeingRead.test(mappings.get(i))));
    return (address, draw) -> {
      int index = Searches.floorIndex(starts, address);
      if (index < 0 || address >= marks[index].end()) {
        return PageState.UNSEEN_USE;
      }
      return (marks[index].written().get((int) ((address - starts[index]) / PAGE))
              ? PageState.ACCESSED
              : 0)
          | (marks[index].beingRead() ? PageState.UNSEEN_USE : 0);
    };
  }

  private BitSet writtenPages(WordFile pagemap, Mapping mapping) {
    BitSet written = new BitSet();
    long wanted = PageLocator.PRESENT | PageLocator.SOFT_DIRTY;
    locators
        .get()
        .readEntries(
            pagemap,
            mapping.start(),
            mapping.end(),
            (base, entries, count) -> {
              int first = (int) ((base - mapping.start()) / PAGE);
              for (int i = 0; i < count; i++) {
                if ((entries[i] & wanted) == wanted) {
                  written.set(first + i);
                }
              }
              return true;
            });
    return written;
  }
}
