package tierd.sim;

import static tierd.host.Units.PAGE;

import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import tierd.host.AddressSpace;
import tierd.host.Census;
import tierd.host.Host;
import tierd.host.Ladder;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.host.MoveOutcome;
import tierd.host.NodeRoom;
import tierd.host.PageState;
import tierd.host.ProcessSnapshot;
import tierd.host.RunSink;
import tierd.host.Selector;
import tierd.host.Topology;
import tierd.host.Tracker;

/**
 * A host with one process, whose node numbers are its tiers. Tracking is charged a modelled CPU
 * time, so that the budget stretches intervals as it would live, yet the same on every run.
 */
final class SimulatedHost implements Host, Tracker, AddressSpace {
  private static final long BASE = 1L << 32;
  private static final long PROBE_NANOS = 50;
  private static final long SCANNED_PAGE_NANOS = 8;

  private final Workload workload;
  private final Placement placement;
  private final Workload.Playback playback;
  private final int shift;
  private final int sizeFlag;
  private final List<Mapping> mappings;
  private long now;
  private long cpuNanos;

  SimulatedHost(Workload workload, Placement placement, long seed) {
    this.workload = workload;
    this.placement = placement;
    playback = workload.play(placement, seed);
    shift = Long.numberOfTrailingZeros(workload.pageBytes());
    sizeFlag = workload.pageBytes() > PAGE ? PageState.HUGE : 0;
    mappings =
        workload.mappings().stream()
            .map(extent -> new Mapping(address(extent.first()), address(extent.end()), null))
            .toList();
  }

  private long address(int page) {
    return BASE + ((long) page << shift);
  }

  private int page(long address) {
    return (int) Math.min(placement.slots.length, (address - BASE) >> shift);
  }

  void advanceTo(long nanos) {
    now = nanos;
    playback.advanceTo(nanos);
  }

  @Override
  public long nanos() {
    return now;
  }

  @Override
  public long cpuNanos() {
    return cpuNanos;
  }

  @Override
  public Tracker tracker() {
    return this;
  }

  @Override
  public NodeRoom room(int node) {
    return new NodeRoom(
        (long) placement.capacity(node) << shift, (long) placement.free(node) << shift);
  }

  @Override
  public Census census(List<Selector> selectors) {
    List<Integer> nodes = IntStream.range(0, placement.tiers()).boxed().toList();
    BitSet allowed = new BitSet();
    allowed.set(0, nodes.size());
    MemoryLayout layout =
        new MemoryLayout(
            now,
            mappings,
            nodes.stream()
                .collect(
                    Collectors.toMap(node -> node, node -> (long) placement.used(node) << shift)));
    String name = selectors.get(0).name();
    return new Census(
        new Topology(new TreeMap<>(Map.of(0, new Ladder(nodes.stream().map(List::of).toList())))),
        List.of(
            new Census.Members(
                name,
                name,
                0,
                List.of(
                    new ProcessSnapshot(new ProcessSnapshot.Id(1, 0, 0), name, allowed, layout)),
                List.of())),
        0);
  }

  @Override
  public MoveOutcome[] move(
      ProcessSnapshot.Id process, long[] addresses, int node, boolean shared) {
    MoveOutcome[] outcomes = new MoveOutcome[addresses.length];
    for (int i = 0; i < addresses.length; i++) {
      outcomes[i] = placement.free(node) > 0 ? MoveOutcome.MOVED : MoveOutcome.NO_MEMORY;
      if (outcomes[i] == MoveOutcome.MOVED) {
        placement.migrate(page(addresses[i]), node);
      }
    }
    return outcomes;
  }

  @Override
  public String name() {
    return "simulator";
  }

  @Override
  public AddressSpace attach(ProcessSnapshot process) {
    return this;
  }

  private int stateOf(int page, boolean withBit) {
    if (page < 0 || page >= placement.slots.length || placement.tierOf(page) == Placement.ABSENT) {
      return 0;
    }
    return PageState.onNode(placement.tierOf(page))
        | sizeFlag
        | (withBit && playback.isAccessed(page) ? PageState.ACCESSED : 0);
  }

  @Override
  public void sample(long[] addresses, int from, int to, int[] states, boolean clear) {
    cpuNanos += PROBE_NANOS * (to - from);
    for (int i = from; i < to; i++) {
      int page = page(addresses[i]);
      states[i] = stateOf(page, !clear);
      if (clear && states[i] != 0) {
        playback.clear(page, page + 1);
      }
    }
  }

  @Override
  public void scan(long start, long end, boolean clear, RunSink sink) {
    walk(start, end, true, sink);
    if (clear) {
      playback.clear(Math.max(0, page(start)), page(end + workload.pageBytes() - 1));
    }
  }

  @Override
  public void locate(long start, long end, RunSink sink) {
    walk(start, end, false, sink);
  }

  private void walk(long start, long end, boolean withBits, RunSink sink) {
    int limit = page(end + workload.pageBytes() - 1);
    int runStart = Math.max(0, page(start));
    int runState = 0;
    int tierEnd = 0;
    for (int page = runStart; page <= limit; ) {
      int state = page == limit ? -1 : stateOf(page, withBits);
      if (state != runState) {
        if (runState != 0) {
          cpuNanos += SCANNED_PAGE_NANOS * (page - runStart);
          sink.accept(Math.max(start, address(runStart)), Math.min(end, address(page)), runState);
        }
        runStart = page;
        runState = state;
      }
      if (page == limit) {
        return;
      }
      tierEnd = page < tierEnd ? tierEnd : placement.runEnd(page, limit);
      page = withBits && state != 0 ? playback.sameBitEnd(page, tierEnd) : tierEnd;
    }
  }

  @Override
  public void rearm() {}

  @Override
  public void close() {}
}
