package tierd.census;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.GIB;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MIB;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tierd.host.Census;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.host.OtherUser;
import tierd.host.PageState;
import tierd.host.ProcessSnapshot;
import tierd.host.RunSink;
import tierd.host.Selector;
import tierd.host.internal.SkippedException;

/** One group, whose files cost 12 µs each and whose pages 8 ns. */
class ProcessTableTest implements ProcessSource {
  private static final long START = 4 * GIB;
  private static final List<Selector> SELECTORS = List.of(new Selector("g", List.of(), 0, false));

  /** One mapping, resident from its start: on node 0 up to {@code fast}, and then on node 1. */
  private record Process(long size, long resident, long fast, boolean shared) {}

  private final TreeMap<Integer, Process> processes = new TreeMap<>();
  private final ProcessTable table = new ProcessTable(this);
  private final Map<Integer, List<String>> outsiders = new HashMap<>();
  private String sharedFile = "file";
  private Set<Integer> stuck = Set.of();
  private Set<Integer> slowToRead = Set.of();
  private boolean charged;
  private long now;
  private long cpu;
  private long longestWalk;
  private Census.Members members;

  /** Returns the CPU time of one round at the default budget. */
  private long round() {
    long before = cpu;
    members = table.update(SELECTORS, new Census.Allowance(0.012, 240 * MILLISECOND)).get(0);
    now += table.isUnfinished() ? SECOND / 4 : 2 * SECOND;
    return cpu - before;
  }

  private MemoryLayout layout(int pid) {
    return members.processes().stream()
        .filter(process -> process.id().pid() == pid)
        .findFirst()
        .orElseThrow()
        .layout();
  }

  private long counted() {
    return members.processes().stream()
        .flatMap(process -> process.layout().bytesByNode().values().stream())
        .mapToLong(Long::longValue)
        .sum();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void growthIsNoticedAmongThousandsOfChurningProcesses(boolean withMemoryController) {
    charged = withMemoryController;
    IntStream.rangeClosed(1, 5000)
        .forEach(pid -> processes.put(pid, new Process(MIB, MIB, 0, false)));
    long grewAt = 0;
    while (grewAt == 0 || !layout(4000).bytesByNode().equals(Map.of(1, 50 * GIB))) {
      for (int i = 0; i < 12; i++) {
        processes.put(processes.lastKey() + 1, processes.pollFirstEntry().getValue());
      }
      if (grewAt == 0 && now > 200 * SECOND) {
        processes.put(4000, new Process(50 * GIB, 50 * GIB, 0, false));
        grewAt = now;
      }
      assertThat(grewAt == 0 || now - grewAt <= 10 * SECOND).isTrue();
      round();
    }
    assertThat(cpu).isLessThan(now / 50);
  }

  @Test
  void aHugeProcessIsEstimatedAtOnceAndCountedLater() {
    processes.put(1, new Process(600 * GIB, 600 * GIB, 200 * GIB + 100 * MIB, false));
    assertThat(round()).isLessThan(10 * MILLISECOND);
    assertThat(layout(1).bytesByNode().get(0))
        .isBetween(200 * GIB + 92 * MIB, 200 * GIB + 108 * MIB);
    IntStream.range(0, 100).forEach(i -> assertThat(round()).isLessThan(50 * MILLISECOND));
    assertThat(layout(1).bytesByNode())
        .isEqualTo(Map.of(0, 200 * GIB + 100 * MIB, 1, 400 * GIB - 100 * MIB));
    assertThat(longestWalk).isEqualTo(256 * MIB);
  }

  @Test
  void theLargestAreReadFirstAndTheFirstRoundDoesNotWaitForTheRest() {
    IntStream.rangeClosed(1, 9000)
        .forEach(pid -> processes.put(pid, new Process(MIB, MIB, 0, false)));
    processes.put(8000, new Process(GIB, GIB, 0, false));
    assertThat(round()).isLessThan(260 * MILLISECOND);
    assertThat(table.isUnfinished()).isTrue();
    assertThat(members.processes().size()).isBetween(1, 8999);
    assertThat(layout(8000).bytesByNode()).isEqualTo(Map.of(1, GIB));
    IntStream.range(0, 10).forEach(i -> round());
    assertThat(members.processes()).hasSize(9000);
  }

  @Test
  void aSparseReservationIsCutDownToItsPages() {
    processes.put(1, new Process(1024 * GIB, 300 * MIB, 0, false));
    round();
    assertThat(layout(1).mappings()).containsExactly(new Mapping(START, START + 300 * MIB, null));
  }

  @ParameterizedTest
  @ValueSource(strings = {"file", "another"})
  void anOutsiderThatIsSlowToReadHoldsUpOnlySharedMemory(String mappedOutside) {
    processes.put(1, new Process(GIB, GIB, 0, true));
    outsiders.put(9, List.of(mappedOutside));
    slowToRead = Set.of(9);
    round();
    processes.put(2, new Process(GIB, GIB, 0, false));
    IntStream.range(0, 10).forEach(i -> round());
    assertThat(members.processes()).hasSize(2);
    assertThat(members.ownObjects()).isEmpty();
    slowToRead = Set.of();
    round();
    assertThat(members.ownObjects().contains("file")).isEqualTo(!mappedOutside.equals("file"));
  }

  @Test
  void aSegmentIsCountedByOneProcessAndThenByItsHeir() {
    IntStream.rangeClosed(1, 500)
        .forEach(pid -> processes.put(pid, new Process(100 * GIB, 100 * GIB, 0, true)));
    round();
    assertThat(members.processes()).hasSize(500);
    assertThat(counted()).isEqualTo(100 * GIB);
    processes.remove(1);
    round();
    round();
    assertThat(counted()).isEqualTo(100 * GIB);
  }

  @Test
  void anUnchangedGroupIsHandedOutAgainAsItIs() {
    processes.put(1, new Process(GIB, GIB, 0, false));
    round();
    Census.Members first = members;
    round();
    assertThat(members).isSameAs(first);
  }

  @Test
  void aSegmentIsTheGroupsOwnOnlyWhileNoOutsiderMapsIt() {
    processes.put(1, new Process(GIB, GIB, 0, true));
    outsiders.put(2, List.of("other", "file"));
    round();
    assertThat(members.ownObjects()).isEmpty();
    outsiders.put(2, List.of("other"));
    IntStream.range(0, 16).forEach(i -> round());
    assertThat(members.ownObjects()).containsExactly("file");
    outsiders.put(3, List.of("file"));
    IntStream.range(0, 16).forEach(i -> round());
    assertThat(members.ownObjects()).isEmpty();
  }

  @Test
  void aNewSegmentDoesNotWaitForTheRestAfterACostlyPass() {
    IntStream.range(100, 5100).forEach(pid -> outsiders.put(pid, List.of("other")));
    processes.put(1, new Process(GIB, GIB, 0, true));
    IntStream.range(0, 8).forEach(i -> round());
    assertThat(members.ownObjects()).containsExactly("file");
    sharedFile = "restarted";
    processes.remove(1);
    processes.put(2, new Process(GIB, GIB, 0, true));
    long restartedAt = now;
    while (!members.ownObjects().contains("restarted") && now - restartedAt < 60 * SECOND) {
      round();
    }
    assertThat(now - restartedAt).isLessThan(10 * SECOND);
  }

  @Test
  void aFileOfFourExbibytesCostsLittle() {
    processes.put(1, new Process(1L << 62, PAGE, 0, false));
    processes.put(2, new Process(GIB, GIB, 0, false));
    assertThat(round()).isLessThan(10 * MILLISECOND);
    assertThat(layout(1).mappings()).containsExactly(new Mapping(START, START + HUGE_PAGE, null));
  }

  @Test
  void aStuckProcessIsNamedAndReadOnceItAnswers() {
    processes.put(1, new Process(GIB, GIB, 0, false));
    processes.put(2, new Process(GIB, GIB, 0, false));
    stuck = Set.of(1, 77);
    round();
    assertThat(counted()).isEqualTo(GIB);
    assertThat(table.isUnfinished()).isFalse();
    assertThat(members.notes())
        .singleElement()
        .asString()
        .startsWith("process 1 'p' is skipped: it does not answer");
    assertThat(table.notesOnOutsiders()).singleElement().asString().startsWith("process 77 ");
    stuck = Set.of();
    round();
    round();
    assertThat(counted()).isEqualTo(2 * GIB);
    assertThat(members.notes()).isEmpty();
  }

  @Test
  void aProcessThatWouldFillTheHeapIsSkipped() {
    processes.put(1, new Process(65536 * GIB, 65536 * GIB, 0, false));
    processes.put(2, new Process(GIB, GIB, 0, false));
    round();
    assertThat(counted()).isEqualTo(GIB);
    assertThat(members.notes())
        .singleElement()
        .asString()
        .contains("process 1", "too much address space");
  }

  @Override
  public Set<Integer> stuckPids() {
    return stuck;
  }

  @Override
  public List<Integer> allPids() {
    return Stream.concat(processes.keySet().stream(), outsiders.keySet().stream()).toList();
  }

  @Override
  public boolean prepareMappedObjects(int pid) {
    return !slowToRead.contains(pid);
  }

  @Override
  public List<String> mappedObjects(int pid) {
    cpu += 200_000;
    return outsiders.getOrDefault(pid, List.of("file"));
  }

  @Override
  public long nanos() {
    return now;
  }

  @Override
  public long cpuNanos() {
    return cpu;
  }

  @Override
  public List<Roll> rollCall(List<Selector> selectors) {
    cpu += 200L * processes.size();
    long charge = processes.values().stream().mapToLong(Process::resident).sum();
    return List.of(
        new Roll(
            "g", "g", new TreeSet<>(processes.keySet()), List.of(), charged ? charge : UNKNOWN));
  }

  @Override
  public Vitals vitals(int pid) {
    cpu += 12_000;
    Process process = processes.get(pid);
    return process == null
        ? null
        : new Vitals(new ProcessSnapshot.Id(pid, 0, 0), "p", process.resident(), process.size());
  }

  @Override
  public BitSet allowedNodes(int pid) {
    cpu += 12_000;
    return new BitSet();
  }

  @Override
  public List<ThreadTime> threads(int pid) {
    return List.of(new ThreadTime(pid, 0, 0));
  }

  @Override
  public Memory openMemory(int pid) {
    if (stuck.contains(pid)) {
      throw SkippedException.stuck();
    }
    cpu += 100_000;
    Process process = processes.get(pid);
    return new Memory() {
      @Override
      public List<Region> regions() {
        if (process == null) {
          return List.of();
        }
        Mapping.Segment segment =
            process.shared() ? new Mapping.Segment(sharedFile, "s", START) : null;
        return List.of(
            new Region(
                new Mapping(START, START + process.size(), null, segment),
                false,
                null,
                OtherUser.NONE));
      }

      @Override
      public void locate(Region region, long start, long end, RunSink sink) {
        longestWalk = Math.max(longestWalk, end - start);
        long[] bounds = {START, START + process.fast(), START + process.resident()};
        for (int node = 0; node < 2; node++) {
          long from = Math.max(start, bounds[node]);
          long to = Math.min(end, bounds[node + 1]);
          if (from < to) {
            cpu += 8 * (to - from) / PAGE;
            sink.accept(from, to, PageState.onNode(node));
          }
        }
      }

      @Override
      public void sample(long[] addresses, int[] states) {
        cpu += 50L * addresses.length;
        Arrays.setAll(
            states,
            i ->
                addresses[i] - START >= process.resident()
                    ? 0
                    : PageState.onNode(addresses[i] - START < process.fast() ? 0 : 1));
      }

      @Override
      public void close() {}
    };
  }
}
