package tierd.live;

import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import tierd.config.Config;
import tierd.host.Census;
import tierd.host.Host;
import tierd.host.MoveOutcome;
import tierd.host.NodeRoom;
import tierd.host.ProcessSnapshot;
import tierd.host.Selector;
import tierd.host.TokenBucket;
import tierd.host.Topology;
import tierd.host.Tracker;
import tierd.linux.Cgroups;
import tierd.linux.Errno;
import tierd.linux.KernelText;
import tierd.linux.MovePages;
import tierd.linux.NodeUsage;
import tierd.linux.NumaNode;
import tierd.linux.NumaNodes;
import tierd.linux.SystemFiles;

/** The machine that tierd runs on. */
public final class LiveHost implements Host {
  private static final ThreadMXBean THREADS = ManagementFactory.getThreadMXBean();
  private static final long TOPOLOGY_INTERVAL = 20 * SECOND;

  /** Left free beyond the kernel's own watermarks, for allocations between two looks. */
  private static final int HEADROOM_DIVISOR = 100;

  private static final long MOST_HEADROOM = 512 * MIB;

  private final SystemFiles files;
  private final Config config;
  private final LiveTracker tracker;
  private final Cgroups cgroups;
  private final ProcessCache processes;
  private final TokenBucket rollCallBudget;
  private final HomeNodes homes = new HomeNodes();
  private final long origin = System.nanoTime();
  private final int ownPid = (int) ProcessHandle.current().pid();
  private volatile Map<Integer, Long> kernelReserves = Map.of();
  private volatile Map<Integer, Long> earmarks = Map.of();
  private List<NumaNode> nodes = List.of();
  private Topology topology = new Topology(new TreeMap<>());
  private long topologyDueAt;
  private List<Selector> lastSelectors = List.of();
  private @Nullable Census lastCensus;

  public LiveHost(SystemFiles files, Config config, LiveTracker tracker) {
    this.files = files;
    this.config = config;
    this.tracker = tracker;
    cgroups = new Cgroups(config.cgroupRoot());
    processes =
        new ProcessCache(
            files,
            tracker,
            this::cpuNanos,
            new TokenBucket(config.cpuBudget() / 4 * SECOND, 2.0 * SECOND, 0));
    rollCallBudget = new TokenBucket(config.cpuBudget() / 2 * SECOND, 4.0 * SECOND, 0);
  }

  static long threadCpuNanos() {
    return THREADS.getCurrentThreadCpuTime();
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
            + earmarks.getOrDefault(node, 0L)
            + Math.min(MOST_HEADROOM, usage.totalBytes() / HEADROOM_DIVISOR);
    return new NodeRoom(
        usage.totalBytes(), usage.freeBytes() + usage.idleCacheBytes() / 2 - reserve);
  }

  @Override
  public Census census(List<Selector> selectors) {
    long now = nanos();
    // With thousands of processes, the roll is called less often than the engine asks.
    if (lastCensus != null && selectors.equals(lastSelectors) && rollCallBudget.balance(now) < 0) {
      return lastCensus;
    }
    long cpuBefore = cpuNanos();
    if (now >= topologyDueAt) {
      topologyDueAt = now + TOPOLOGY_INTERVAL;
      nodes = NumaNodes.read(files);
      topology = Ladders.of(nodes, config.tiers());
      kernelReserves = NodeUsage.kernelReserves(files);
    }
    Map<String, Membership.Roll> rolls = Membership.of(selectors, cgroups);
    List<Census.Members> groups = new ArrayList<>();
    List<ProcessCache.Seen> everyone = new ArrayList<>();
    rolls.forEach(
        (name, roll) -> {
          List<ProcessCache.Seen> seen =
              roll.pids.stream()
                  .filter(pid -> pid != ownPid)
                  .map(pid -> processes.look(pid, now))
                  .filter(Objects::nonNull)
                  .toList();
          everyone.addAll(seen);
          groups.add(
              new Census.Members(
                  name,
                  roll.selector,
                  homes.of(name, seen, nodes),
                  seen.stream().map(ProcessCache.Seen::snapshot).toList(),
                  List.copyOf(roll.notes)));
        });
    processes.retain(
        rolls.values().stream().flatMap(roll -> roll.pids.stream()).collect(Collectors.toSet()));
    earmarks = Earmarks.of(everyone, nodes);
    homes.retain(rolls.keySet());
    tracker.follow(groups.stream().flatMap(group -> group.processes().stream()).toList());
    lastSelectors = selectors;
    lastCensus = new Census(topology, groups, kernelMigratedBytes());
    rollCallBudget.spend(Math.min((double) SECOND, (double) (cpuNanos() - cpuBefore)), now);
    return lastCensus;
  }

  private long kernelMigratedBytes() {
    if (files.read("proc/sys/kernel/numa_balancing").equals("0")) {
      return 0;
    }
    String vmstat =
        files.read("proc/vmstat").replace("numa_pages_migrated ", "numa_pages_migrated:");
    return PAGE * KernelText.number(KernelText.field(vmstat, "numa_pages_migrated"), 0);
  }

  @Override
  public MoveOutcome[] move(
      ProcessSnapshot.Id process, long[] addresses, int node, boolean shared) {
    MoveOutcome[] outcomes = new MoveOutcome[addresses.length];
    // move_pages takes a bare pid, which may have changed hands since the census.
    if (!ProcessCache.isRunning(files, process)) {
      Arrays.fill(outcomes, MoveOutcome.EXITED);
      return outcomes;
    }
    int[] statuses = new int[addresses.length];
    int error = MovePages.move(process.pid(), addresses, node, shared, statuses);
    Arrays.setAll(outcomes, i -> outcome(statuses[i], node, error));
    return outcomes;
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
