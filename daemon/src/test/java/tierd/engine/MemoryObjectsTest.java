package tierd.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import tierd.host.AddressSpace;
import tierd.host.Ladder;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.host.OtherUser;
import tierd.host.PageState;
import tierd.host.ProcessSnapshot;
import tierd.host.Tracker;
import tierd.linux.KernelText;
import tierd.policy.MemoryMap;
import tierd.policy.UnitIndex;

class MemoryObjectsTest implements Tracker {
  private static final Ladder LADDER = new Ladder(List.of(List.of(0), List.of(1)));
  private static final int SHARED = PageState.onNode(1) | PageState.SHARED;

  private final Map<Integer, FakeHost> pageTables = new HashMap<>();
  private final GroupMemory memory = new GroupMemory(this, () -> false);

  @Override
  public String name() {
    return "fake";
  }

  @Override
  public AddressSpace attach(ProcessSnapshot process) {
    return pageTables.computeIfAbsent(process.id().pid(), pid -> new FakeHost(32 * 512));
  }

  /** One private page at address zero, and a segment of four at an address of its own. */
  private static ProcessSnapshot sharer(int pid, String cpuset) {
    return sharer(pid, cpuset, OtherUser.NONE);
  }

  private static ProcessSnapshot sharer(int pid, String cpuset, OtherUser otherUser) {
    long start = 2 * MIB * pid;
    Mapping.Segment segment = new Mapping.Segment("file", "s", start);
    return new ProcessSnapshot(
        new ProcessSnapshot.Id(pid, 0, 0),
        "p",
        KernelText.idList(cpuset),
        MemoryLayout.of(
            1,
            List.of(
                new Mapping(0, PAGE, null), new Mapping(start, start + 4 * PAGE, null, segment)),
            List.of(
                new MemoryLayout.Count(0, PAGE, null, 0, new long[] {PAGE}),
                new MemoryLayout.Count(
                    start, start + 4 * PAGE, segment, 0, new long[] {0, Math.min(4, pid) * PAGE})),
            List.of(),
            otherUser));
  }

  private Inventory follow(int processes) {
    memory.follow(
        IntStream.rangeClosed(1, processes).mapToObj(pid -> sharer(pid, "0-1")).toList(),
        Set.of(),
        0);
    return new Inventory(memory.objects(), LADDER);
  }

  private static List<Integer> statesOf(MemoryMap.Area area) {
    List<Integer> states = new ArrayList<>(List.of(0, 0, 0, 0));
    area.space()
        .pages()
        .scan(
            area.start(),
            area.start() + 2 * MIB,
            false,
            (start, end, state) -> {
              for (long at = start; at < end; at += PAGE) {
                states.set((int) ((at - area.start()) / PAGE), state);
              }
            });
    return states;
  }

  @Test
  void aSegmentIsIndexedAndCountedOnceAndSeenThroughEveryProcess() {
    Inventory inventory = follow(3);
    assertThat(inventory.areas).hasSize(4);
    assertThat(inventory.heldByNode).containsExactly(3 * PAGE, 3 * PAGE);
    pageTables.get(1).states[512] = SHARED;
    pageTables.get(3).states[3 * 512] = SHARED | PageState.ACCESSED;
    pageTables.get(2).states[2 * 512 + 2] = SHARED;
    pageTables.get(2).states[2 * 512 + 4] = PageState.onNode(0);
    assertThat(statesOf(inventory.areas.get(3)))
        .containsExactly(SHARED | PageState.ACCESSED, 0, SHARED, 0);
  }

  @Test
  void aSegmentThatOnlyOneProcessStillMapsIsThatProcesssOwn() {
    follow(3);
    Inventory inventory = follow(1);
    assertThat(inventory.areas).map(area -> area.space().id()).containsExactly(0, 0);
    assertThat(inventory.heldByNode).containsExactly(PAGE, PAGE);
  }

  @Test
  void aSegmentSaysWhatShareOfItsProcessesIsWatchedAndSinceWhen() {
    MemoryObject segment = memory.object(follow(20).areas.get(20).space());
    assertThat(segment.watchedShare).isEqualTo(16 / 20.0);
    memory.passTime(19 * SECOND);
    assertThat(segment.watchedSince).isZero();
    memory.passTime(21 * SECOND);
    assertThat(segment.watchedSince).isEqualTo(21 * SECOND);
  }

  @Test
  void theGroupsOwnSegmentReadsAsUnshared() {
    memory.follow(List.of(sharer(1, "0-1"), sharer(2, "0-1")), Set.of("file"), 0);
    pageTables.get(1).states[512] = SHARED;
    assertThat(statesOf(new Inventory(memory.objects(), LADDER).areas.get(2)))
        .containsExactly(PageState.onNode(1), 0, 0, 0);
  }

  @Test
  void aProcessThatStartsAGuestMakesItsMemoryAndItsSegmentUnseen() {
    follow(2);
    memory.follow(List.of(sharer(1, "0-1"), sharer(2, "0-1", OtherUser.GUEST)), Set.of(), 0);
    Inventory inventory = new Inventory(memory.objects(), LADDER);
    assertThat(inventory.unseenBytes).isEqualTo(3 * PAGE);
    assertThat(inventory.pinnedByNode).containsExactly(PAGE, 2 * PAGE);
    pageTables.get(1).states[512] = SHARED;
    pageTables.get(2).states[0] = PageState.onNode(0);
    assertThat(statesOf(inventory.areas.get(1)).get(0)).isEqualTo(SHARED | PageState.UNSEEN_USE);
    assertThat(statesOf(inventory.areas.get(2)).get(0))
        .isEqualTo(PageState.onNode(0) | PageState.UNSEEN_USE);
  }

  @Test
  void oneConfinedProcessPinsTheSegment() {
    memory.follow(List.of(sharer(1, "0-1"), sharer(2, "1")), Set.of(), 0);
    Inventory inventory = new Inventory(memory.objects(), LADDER);
    assertThat(inventory.pinnedByNode).containsExactly(0, 2 * PAGE);
    // The confined process's own page is on the wrong node, so it may still move.
    assertThat(inventory.movableAreas).isEqualTo(inventory.areas.subList(0, 2));
  }

  @Test
  void aScanFlushesOnlyTheProcessesThatItCleared() {
    UnitIndex index = new UnitIndex(new MemoryMap(1, follow(3).areas.subList(0, 3)), 2 * MIB);
    index.scan(1, 2, true, (unit, start, end, state) -> {});
    index.scan(2, 3, false, (unit, start, end, state) -> {});
    index.rearm();
    index.rearm();
    assertThat(IntStream.rangeClosed(1, 3).map(pid -> pageTables.get(pid).flushes))
        .containsExactly(0, 1, 0);
  }

  private static List<MemoryLayout.Count> counts(
      long firstAt, long firstFast, long secondAt, long secondFast) {
    return List.of(
        new MemoryLayout.Count(0, 100, null, firstAt, new long[] {firstFast, 100 - firstFast}),
        new MemoryLayout.Count(
            100, 200, null, secondAt, new long[] {secondFast, 100 - secondFast}));
  }

  @Test
  void aMoveIsCountedOnceWhetherItComesBeforeOrAfterTheCensusOfItsRange() {
    NodeCounts counts = new NodeCounts();
    counts.follow(counts(1, 0, 1, 0), 0);
    counts.moved(0, 10, 1, 0, 5);
    counts.moved(10, 20, 1, 0, 7);
    counts.moved(100, 5, 1, 0, 5);
    counts.follow(counts(6, 10, 1, 0), 4);
    assertThat(Arrays.asList(counts.on(0), counts.on(1))).containsExactly(35L, 165L);
    counts.follow(counts(9, 33, 9, 5), 8);
    assertThat(counts.moved(30, 3, 1, 0, 8)).as("a move that the count had seen").isFalse();
    assertThat(counts.on(0)).isEqualTo(38);
  }
}
