package tierd.sim;

import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import tierd.census.ProcessSource;
import tierd.census.ProcessTable;
import tierd.host.AddressSpace;
import tierd.host.Census;
import tierd.host.Host;
import tierd.host.MoveOutcome;
import tierd.host.NodeRoom;
import tierd.host.ProcessSnapshot;
import tierd.host.RunSink;
import tierd.host.Selector;
import tierd.host.Tracker;
import tierd.host.internal.Costs;
import tierd.host.internal.Swap;
import tierd.sim.internal.CpuMeter;

/** A host with sockets, cgroups and processes, which the shipped census has to discover. */
final class ScenarioHost implements Host, Tracker, ProcessSource {
  private static final long PID_NANOS = 200;

  private static final Memory GONE =
      new Memory() {
        @Override
        public List<Region> regions() {
          return List.of();
        }

        @Override
        public void locate(Region region, long start, long end, RunSink sink) {}

        @Override
        public void sample(long[] addresses, int[] states) {
          Arrays.fill(states, 0);
        }

        @Override
        public void close() {}
      };

  final CpuMeter cpu = new CpuMeter();
  final List<SimulatedGroup> groups = new ArrayList<>();

  private final SimulatedNodes nodes;
  private final Swap swap;
  private final ProcessTable table = new ProcessTable(this);
  private final Map<Integer, SimulatedProcess> running = new HashMap<>();
  private final BitSet allNodes = new BitSet();
  private int lastPid;
  private long now;

  ScenarioHost(SimulatedNodes nodes, long swapBytes) {
    swap = new SimulatedSwap(this, swapBytes);
    this.nodes = nodes;
    allNodes.set(0, nodes.count());
  }

  void advanceTo(long nanos) {
    now = nanos;
  }

  SimulatedProcess spawn(SimulatedGroup group, int place) {
    SimulatedProcess process = new SimulatedProcess(++lastPid, group, place, this::nanos, cpu);
    running.put(process.pid, process);
    return process;
  }

  @Nullable SimulatedProcess process(int pid) {
    return running.get(pid);
  }

  @Override
  public Swap swap() {
    return swap;
  }

  void kill(SimulatedProcess process) {
    running.remove(process.pid);
    process.pages.exit();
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
    return Costs.ONE_MISS;
  }

  @Override
  public Tracker tracker() {
    return this;
  }

  @Override
  public String name() {
    return "simulator";
  }

  @Override
  public @Nullable AddressSpace attach(ProcessSnapshot snapshot) {
    cpu.spend(2 * CpuMeter.PROC_FILE);
    SimulatedProcess process = running.get(snapshot.id().pid());
    return process == null ? null : process.pages;
  }

  @Override
  public NodeRoom room(int node) {
    cpu.spend(CpuMeter.PROC_FILE);
    return nodes.room(node);
  }

  @Override
  public Census census(List<Selector> selectors) {
    return census(selectors, new Census.Allowance(1, SECOND));
  }

  @Override
  public Census census(List<Selector> selectors, Census.Allowance allowance) {
    List<Census.Members> members = table.update(selectors, allowance);
    return new Census(nodes.topology, members, 0, table.isUnfinished());
  }

  @Override
  public MoveOutcome[] move(ProcessSnapshot.Id id, long[] addresses, int node, boolean shared) {
    MoveOutcome[] outcomes = new MoveOutcome[addresses.length];
    SimulatedProcess process = running.get(id.pid());
    if (process == null) {
      Arrays.fill(outcomes, MoveOutcome.EXITED);
      return outcomes;
    }
    process.group.catchUp(now);
    for (int i = 0; i < addresses.length; i++) {
      int page = process.pages.page(addresses[i]);
      outcomes[i] =
          process.pages.nodeOf(page) == Placement.ABSENT
              ? MoveOutcome.ABSENT
              : process.group.move(page, node);
    }
    return outcomes;
  }

  @Override
  public List<Roll> rollCall(List<Selector> selectors) {
    List<Roll> rolls = new ArrayList<>();
    for (SimulatedGroup group : groups) {
      if (!group.processes.isEmpty()) {
        // The directory, its list of processes and its charge.
        cpu.spend(5 * CpuMeter.PROC_FILE / 2 + PID_NANOS * group.processes.size());
        Set<Integer> pids = new TreeSet<>();
        group.processes.forEach(process -> pids.add(process.pid));
        rolls.add(
            new Roll(group.name, group.tenant.name(), pids, List.of(), group.residentBytes()));
      }
    }
    return rolls;
  }

  @Override
  public @Nullable Vitals vitals(int pid) {
    cpu.spend(CpuMeter.PROC_FILE);
    SimulatedProcess process = running.get(pid);
    return process == null
        ? null
        : new Vitals(
            new ProcessSnapshot.Id(pid, 0, 0),
            process.group.name,
            process.residentBytes(),
            process.residentBytes());
  }

  @Override
  public BitSet allowedNodes(int pid) {
    cpu.spend(CpuMeter.PROC_FILE);
    return allNodes;
  }

  /** Each process has one thread that is always running. */
  @Override
  public List<ThreadTime> threads(int pid) {
    cpu.spend(2 * CpuMeter.PROC_FILE);
    SimulatedProcess process = running.get(pid);
    return process == null
        ? List.of()
        : List.of(
            new ThreadTime(
                pid, process.group.tenant.socket(), (double) (now - process.startedAt) / SECOND));
  }

  /** Every process is in a group. */
  @Override
  public List<Integer> allPids() {
    return List.of();
  }

  @Override
  public List<String> mappedObjects(int pid) {
    return List.of();
  }

  @Override
  public Memory openMemory(int pid) {
    SimulatedProcess process = running.get(pid);
    return process == null ? GONE : process;
  }
}
