package tierd.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import tierd.config.Config;
import tierd.host.AddressSpace;
import tierd.host.Census;
import tierd.host.Host;
import tierd.host.Ladder;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.host.MoveOutcome;
import tierd.host.NodeRoom;
import tierd.host.OtherUser;
import tierd.host.PageState;
import tierd.host.ProcessSnapshot;
import tierd.host.RunSink;
import tierd.host.Selector;
import tierd.host.Topology;
import tierd.host.Tracker;
import tierd.host.internal.Latencies;
import tierd.host.internal.MissSamples;
import tierd.host.internal.Swap;
import tierd.linux.KernelText;

/** One process whose pages, mappings and cpuset a test lays out. It fails on any forbidden move. */
final class FakeHost implements Host, Tracker, AddressSpace {
  final int[] states;
  final List<Mapping> mappings = new ArrayList<>();
  final BitSet cpuset = KernelText.idList("0-2");
  final long[] capacity = new long[3];
  final long[] poolCapacity = new long[3];
  final long[] movedBytes = new long[2];

  OtherUser otherUser = OtherUser.NONE;
  long now;
  long cpu;
  long revision = 1;
  long scanNanos;
  double highestPageRate = Double.POSITIVE_INFINITY;
  int flushes;
  long periodNanos;
  Latencies latencies = Latencies.NONE;
  Swap swap = Swap.NONE;
  Supplier<MissSamples> samples = () -> null;
  Runnable duringMove = () -> {};
  int failEvery = Integer.MAX_VALUE;
  private long attempts;

  FakeHost(int pages) {
    states = new int[pages];
  }

  /** Returns an engine that moves on the caller's thread, and throws its faults. */
  Engine engine(Config config, Executor censusWorker) {
    return new Engine(
        this,
        config,
        new Learners(this::nanos, this::cpuNanos, Runnable::run, new ModelStore(null), 1, 1),
        new Engine.Wiring(
            Runnable::run,
            () -> {},
            fault -> {
              throw fault;
            },
            false,
            1,
            censusWorker));
  }

  /** Lets an engine work for so long by this host's clock. */
  void run(Engine engine, int seconds) {
    for (long end = now + seconds * SECOND; now < end; ) {
      now += Math.min(engine.doWork(), 10 * MILLISECOND);
    }
  }

  long bytesOn(int node) {
    int pages = 0;
    for (int state : states) {
      pages += state != 0 && PageState.node(state) == node ? 1 : 0;
    }
    return PAGE * pages;
  }

  @Override
  public MoveOutcome[] move(
      ProcessSnapshot.Id process, long[] addresses, int node, boolean shared) {
    duringMove.run();
    assertThat(cpuset.get(node)).as("cpuset").isTrue();
    assertThat(Arrays.stream(addresses).distinct().count()).isEqualTo(addresses.length);
    MoveOutcome[] outcomes = new MoveOutcome[addresses.length];
    for (int i = 0; i < addresses.length; i++) {
      long address = addresses[i];
      int page = (int) (address / PAGE);
      int state = states[page];
      long bytes = PageState.pageBytes(state);
      boolean allowed =
          state != 0
              && PageState.node(state) != node
              && address % bytes == 0
              && (shared || !PageState.has(state, PageState.SHARED))
              && (node < PageState.node(state) || !PageState.has(state, PageState.UNSEEN_USE))
              && mappings.stream()
                  .anyMatch(
                      mapping ->
                          mapping.start() <= address
                              && address < mapping.end()
                              && mapping.allows(node));
      assertThat(allowed).as("moving state %x at %x to node %d", state, address, node).isTrue();
      outcomes[i] = ++attempts % failEvery == 0 ? MoveOutcome.BUSY : MoveOutcome.MOVED;
      if (outcomes[i] == MoveOutcome.MOVED) {
        movedBytes[node < PageState.node(state) ? 1 : 0] += bytes;
        Arrays.fill(
            states, page, page + (int) (bytes / PAGE), (state & 0xffff) | PageState.onNode(node));
      }
    }
    assertThat(room(node).roomBytes()).as("room").isNotNegative();
    assertThat(poolRoomBytes(node)).as("room in the pool").isNotNegative();
    return outcomes;
  }

  @Override
  public Census census(List<Selector> selectors) {
    MemoryLayout counted =
        new MemoryLayout(revision, mappings, Map.of(0, bytesOn(0), 1, bytesOn(1), 2, bytesOn(2)));
    ProcessSnapshot process =
        new ProcessSnapshot(
            new ProcessSnapshot.Id(1, 1, 1),
            "fake",
            cpuset,
            new MemoryLayout(
                counted.revision(),
                mappings,
                counted.bytesByNode(),
                counted.counts(),
                List.of(),
                otherUser));
    return new Census(
        new Topology(
            new TreeMap<>(Map.of(0, new Ladder(List.of(List.of(0), List.of(1), List.of(2)))))),
        selectors.stream()
            .map(
                selector ->
                    new Census.Members(
                        selector.name(), selector.name(), 0, List.of(process), List.of()))
            .toList(),
        0);
  }

  @Override
  public void scan(long start, long end, boolean clear, RunSink sink) {
    cpu += scanNanos;
    for (long at = start; at < Math.min(end, states.length * PAGE); at += PAGE) {
      if (states[(int) (at / PAGE)] != 0) {
        sink.accept(at, at + PAGE, states[(int) (at / PAGE)]);
      }
    }
  }

  @Override
  public void sample(long[] addresses, int from, int to, int[] into, boolean clear) {
    for (int i = from; i < to; i++) {
      into[i] = states[(int) (addresses[i] / PAGE)];
    }
  }

  @Override
  public NodeRoom room(int node) {
    return new NodeRoom(capacity[node], capacity[node] - bytesOn(node) + pooledOn(node));
  }

  long pooledOn(int node) {
    return HUGE_PAGE
        * mappings.stream()
            .filter(Mapping::pooled)
            .map(mapping -> states[(int) (mapping.start() / PAGE)])
            .filter(state -> state != 0 && PageState.node(state) == node)
            .count();
  }

  @Override
  public long poolRoomBytes(int node) {
    return poolCapacity[node] - pooledOn(node);
  }

  @Override
  public void reshape(ProcessSnapshot.Id process, long[] addresses, boolean splits) {
    for (long address : addresses) {
      int state = states[(int) (address / PAGE)];
      assertThat(state & (PageState.HUGE | PageState.SHARED | PageState.UNSEEN_USE))
          .isEqualTo(splits ? PageState.HUGE : 0);
      assertThat(mappings.get((int) (address / HUGE_PAGE)).pooled()).isFalse();
    }
  }

  @Override
  public double highestPageRate() {
    return highestPageRate;
  }

  @Override
  public long periodNanos() {
    return periodNanos;
  }

  @Override
  public Latencies latencies() {
    return latencies;
  }

  @Override
  public Swap swap() {
    return swap;
  }

  @Override
  public MissSamples takeSamples() {
    return samples.get();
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
  public Tracker tracker() {
    return this;
  }

  @Override
  public String name() {
    return "fake";
  }

  @Override
  public AddressSpace attach(ProcessSnapshot process) {
    return this;
  }

  @Override
  public void rearm() {
    flushes++;
  }

  @Override
  public void close() {}
}
