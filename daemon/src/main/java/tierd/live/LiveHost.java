package tierd.live;

import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tierd.census.ProcessTable;
import tierd.config.Config;
import tierd.host.Census;
import tierd.host.Host;
import tierd.host.MoveOutcome;
import tierd.host.NodeRoom;
import tierd.host.ProcessSnapshot;
import tierd.host.Selector;
import tierd.host.Topology;
import tierd.host.Tracker;
import tierd.host.internal.Costs;
import tierd.host.internal.Latencies;
import tierd.host.internal.MissSamples;
import tierd.host.internal.SkippedException;
import tierd.host.internal.Swap;
import tierd.linux.Cgroups;
import tierd.linux.Errno;
import tierd.linux.HugePages;
import tierd.linux.KernelText;
import tierd.linux.MovePages;
import tierd.linux.NodeUsage;
import tierd.linux.NumaNode;
import tierd.linux.NumaNodes;
import tierd.linux.SystemFiles;
import tierd.live.internal.MeasuredOrder;

/** The machine that tierd runs on. */
public final class LiveHost implements Host {
  private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();
  private static final long TOPOLOGY_INTERVAL = 20 * SECOND;

  /** Left free beyond the kernel's own watermarks, for allocations between two looks. */
  private static final int HEADROOM_DIVISOR = 100;

  private static final long MOST_HEADROOM = 512 * MIB;

  public static final String ONLY_PROCFS =
      "the procfs tracker sees only writes page by page, so memory that is only read is not"
          + " promoted; install tierd-dkms on this host";

  private final SystemFiles files;
  private final Config config;
  private final LiveTracker tracker;
  private final ProcfsSource source;
  private final ProcessTable processes;
  private final @Nullable PageCache cache;
  private final IdleCache idleCache;
  private final LatencyWatch latencyWatch;
  private final HardwareSampler sampler;
  private final LiveSwap swap;
  private final long origin = System.nanoTime();
  private volatile Map<Integer, Long> kernelReserves = Map.of();
  private volatile List<String> notes = List.of();
  private volatile List<String> skippedOutsiders = List.of();
  private List<NumaNode> nodes = List.of();
  private Topology topology = new Topology(new TreeMap<>());
  private long topologyDueAt;

  public LiveHost(SystemFiles files, Config config, LiveTracker tracker) {
    this.files = files;
    this.config = config;
    this.tracker = tracker;
    ModuleTracker module = TrackerChain.moduleOf(tracker);
    cache = module == null ? null : module.cache;
    idleCache = new IdleCache(files, cache != null);
    source =
        new ProcfsSource(
            files, new Cgroups(config.cgroupRoot()), tracker, this::nanos, () -> nodes);
    processes = new ProcessTable(source);
    latencyWatch = new LatencyWatch(files, config.cpuBudget());
    sampler = new HardwareSampler(files, config);
    swap = new LiveSwap(files, config, this::nanos);
  }

  /** Ends the watch on this node's pods, and hardware sampling. */
  public void close() {
    source.close();
    sampler.close();
  }

  static long threadCpuNanos() {
    return THREADS.getCurrentThreadCpuTime() + TenantCalls.helpersCpuNanos();
  }

  @Override
  public long nanos() {
    return System.nanoTime() - origin;
  }

  @Override
  public long cpuNanos() {
    return threadCpuNanos();
  }

  @Override
  public Tracker tracker() {
    return tracker;
  }

  /** Half the idle page cache counts as room: on a file server it would fill any free node. */
  @Override
  public NodeRoom room(int node) {
    NodeUsage usage = NodeUsage.read(files, node);
    long reserve =
        kernelReserves.getOrDefault(node, 0L)
            + Math.min(MOST_HEADROOM, usage.totalBytes() / HEADROOM_DIVISOR);
    return new NodeRoom(
        usage.totalBytes(), usage.freeBytes() + idleCache.bytes(node, usage) / 2 - reserve);
  }

  @Override
  public long freeHugeBytes(int node) {
    return NodeUsage.freeHugeBytes(files, node);
  }

  @Override
  public Swap swap() {
    return swap;
  }

  @Override
  public Latencies latencies() {
    return latencyWatch.latest();
  }

  @Override
  public @Nullable MissSamples takeSamples() {
    return sampler.take();
  }

  @Override
  public long poolRoomBytes(int node) {
    return HugePages.poolRoomBytes(files, node);
  }

  @Override
  public double highestPageRate() {
    return Costs.CACHED_PAGE_RATE;
  }

  @Override
  public List<String> notes() {
    return Stream.of(
            notes,
            tracker.name().equals("procfs") ? List.of(ONLY_PROCFS) : List.<String>of(),
            tracker.hasFailed()
                ? List.of(
                    "the "
                        + tracker.name()
                        + " tracker is stuck or failing, so nothing is seen; 'tracker: auto' would"
                        + " fall back on another")
                : List.<String>of(),
            source.pods().notes(),
            sampler.notes(),
            skippedOutsiders)
        .flatMap(List::stream)
        .toList();
  }

  /** Returns whether the watch on this node's pods is up, or null if there is none. */
  public @Nullable Boolean isPodWatchUp() {
    return source.pods().knowsDetails() ? source.pods().isCurrent() : null;
  }

  @Override
  public Map<String, String> podOf(String group) {
    return source.podOf(group);
  }

  @Override
  public Census census(List<Selector> selectors) {
    return census(selectors, new Census.Allowance(config.cpuBudget(), SECOND));
  }

  @Override
  public Census census(List<Selector> selectors, Census.Allowance allowance) {
    boolean isTopologyDue = nanos() >= topologyDueAt;
    nodes = isTopologyDue ? NumaNodes.read(files) : nodes;
    if (!selectors.isEmpty()) {
      latencyWatch.measureIfDue(nodes, nanos());
      sampler.follow(nodes);
    }
    if (isTopologyDue) {
      topology = MeasuredOrder.apply(Ladders.configured(nodes, config), nodes, config, latencies());
      topologyDueAt = nanos() + TOPOLOGY_INTERVAL;
      kernelReserves = KernelReserves.of(files, nodes);
      idleCache.sample(topology.nodes());
      notes =
          topology.hasTiers()
              ? Obstacles.find(files, topology.nodes()).stream()
                  .map(Obstacles.Obstacle::cause)
                  .toList()
              : List.of();
    }
    List<Census.Members> groups = processes.update(selectors, allowance);
    List<ProcessSnapshot> members =
        groups.stream().flatMap(group -> group.processes().stream()).toList();
    skippedOutsiders = processes.notesOnOutsiders();
    tracker.follow(members);
    idleCache.follow(members);
    return new Census(topology, groups, kernelMigratedBytes(), processes.isUnfinished());
  }

  private long kernelMigratedBytes() {
    if (files.read("proc/sys/kernel/numa_balancing").equals("0")) {
      return 0;
    }
    return PAGE * KernelText.counter(files.read("proc/vmstat"), "numa_pages_migrated");
  }

  @Override
  public MoveOutcome[] move(
      ProcessSnapshot.Id process, long[] addresses, int node, boolean shared) {
    try {
      return cache != null && process.isFile()
          ? cache.move(process, addresses, node)
          : TenantCalls.of(files)
              .call(
                  process.pid(),
                  TenantCalls.Kind.MOVE,
                  () -> moveNow(process, addresses, node, shared));
    } catch (SkippedException stuck) {
      return Collections.nCopies(addresses.length, MoveOutcome.BUSY).toArray(MoveOutcome[]::new);
    }
  }

  private MoveOutcome[] moveNow(
      ProcessSnapshot.Id process, long[] addresses, int node, boolean shared) {
    MoveOutcome[] outcomes = new MoveOutcome[addresses.length];
    // move_pages takes a bare pid, which may have changed hands since the census.
    if (!ProcessIds.isRunning(files, process)) {
      Arrays.fill(outcomes, MoveOutcome.EXITED);
      return outcomes;
    }
    int[] statuses = new int[addresses.length];
    int error = MovePages.move(process.pid(), addresses, node, shared, statuses);
    Arrays.setAll(outcomes, i -> outcome(statuses[i], node, error));
    return outcomes;
  }

  @Override
  public boolean canReshape() {
    return true;
  }

  @Override
  public void reshape(ProcessSnapshot.Id process, long[] addresses, boolean split) {
    Supplier<Boolean> work =
        () -> {
          HugePages.reshape(
              process.pid(), () -> ProcessIds.isRunning(files, process), addresses, split);
          return true;
        };
    try {
      TenantCalls.of(files).call(process.pid(), TenantCalls.Kind.MOVE, work);
    } catch (SkippedException stuck) {
      // The policy looks at the pages to see what came of it.
    }
  }

  static MoveOutcome outcome(int status, int node, int callError) {
    if (status == node) {
      return MoveOutcome.MOVED;
    }
    return switch (callError) {
      case 0 ->
          switch (-status) {
            case Errno.EACCES -> MoveOutcome.SHARED;
            case Errno.ENOENT, Errno.EFAULT -> MoveOutcome.ABSENT;
            default -> MoveOutcome.BUSY;
          };
      case Errno.ENOMEM -> MoveOutcome.NO_MEMORY;
      case Errno.EACCES -> MoveOutcome.CPUSET;
      case Errno.ENODEV -> MoveOutcome.NODE_OFFLINE;
      case Errno.EPERM -> MoveOutcome.PERMISSION;
      case Errno.ESRCH, Errno.EINVAL -> MoveOutcome.EXITED;
      default -> MoveOutcome.OTHER;
    };
  }
}
