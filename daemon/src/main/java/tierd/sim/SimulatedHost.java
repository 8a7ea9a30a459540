package tierd.sim;

import java.util.BitSet;
import java.util.LinkedHashMap;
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
import tierd.host.ProcessSnapshot;
import tierd.host.Selector;
import tierd.host.Topology;
import tierd.host.Tracker;
import tierd.host.Units;
import tierd.host.internal.Costs;
import tierd.host.internal.Latencies;
import tierd.sim.internal.CpuMeter;

/** A host with one process, whose node numbers are its tiers. */
final class SimulatedHost implements Host, Tracker {
  /** Two quick measurements of one latency differ by about this share. */
  private static final double NOISE = 0.05;

  private final Placement placement;
  private final Workload.Playback playback;
  private final CpuMeter cpu = new CpuMeter();
  private final SimulatedPages pages;
  private final int shift;
  private final List<Mapping> mappings;
  private final Costs costs;
  private final Machine machine;
  private final long seed;
  private Latencies latencies = Latencies.NONE;
  private long measureAt;
  private long now;

  SimulatedHost(Workload workload, Placement placement, Machine machine, long seed) {
    costs = machine.costs();
    this.machine = machine;
    this.seed = seed;
    this.placement = placement;
    playback = workload.play(placement, seed);
    pages =
        new SimulatedPages(
            placement,
            new Extent(0, placement.span(), 0, 0),
            workload.pageBytes(),
            false,
            () -> playback,
            cpu);
    shift = Long.numberOfTrailingZeros(workload.pageBytes());
    mappings = workload.mappings().stream().map(pages::mapping).toList();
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
    return cpu.nanos();
  }

  @Override
  public Costs costs() {
    return costs;
  }

  @Override
  public Latencies latencies() {
    return latencies;
  }

  /** A machine that load cannot slow has only the latencies that its costs give. */
  private void measureIfDue() {
    if (now >= measureAt && machine.tiers().stream().anyMatch(tier -> tier.bytesPerSecond() > 0)) {
      measureAt = now + Latencies.SHORTEST_INTERVAL;
      Map<Latencies.Route, Double> measured = new LinkedHashMap<>();
      for (int tier = 0; tier < placement.tiers(); tier++) {
        double error = NOISE * (2 * Units.uniform(Units.scramble(seed) + now + tier) - 1);
        measured.put(
            new Latencies.Route(0, tier),
            (machine.tiers().get(tier).readNanos() + placement.traffic.waitNanos[tier])
                * (1 + error));
      }
      latencies = latencies.updated(measured);
    }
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
    measureIfDue();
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
        placement.migrate(pages.page(addresses[i]), node);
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
    return pages;
  }
}
