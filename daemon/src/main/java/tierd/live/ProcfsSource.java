package tierd.live;

import static java.util.Objects.requireNonNull;

import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import tierd.census.ProcessSource;
import tierd.host.Selector;
import tierd.host.TokenBucket;
import tierd.linux.Cgroups;
import tierd.linux.HugePages;
import tierd.linux.KernelText;
import tierd.linux.MappedArea;
import tierd.linux.NumaNode;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;
import tierd.pods.PodSource;

/** The census's facts, from procfs and the cgroup tree. */
final class ProcfsSource implements ProcessSource {
  private final SystemFiles files;
  private final Cgroups cgroups;
  private final LiveTracker tracker;
  private final TokenBucket searchRation = NumaMapsMemory.newRation();
  private final LongSupplier clock;
  private final Supplier<List<NumaNode>> nodes;
  private final @Nullable ModuleTracker module;
  private final @Nullable CacheSource cache;
  private final PodSource podSource;
  private final TenantCalls calls;
  private final OutsiderMaps outsiderMaps = new OutsiderMaps(this::readMappedObjects);
  private final long probeSalt = System.nanoTime();
  private volatile Map<String, Map<String, String>> podsByGroup = Map.of();
  private boolean hasHugetlb;
  private final int ownPid = (int) ProcessHandle.current().pid();

  ProcfsSource(
      SystemFiles files,
      Cgroups cgroups,
      LiveTracker tracker,
      LongSupplier clock,
      Supplier<List<NumaNode>> nodes) {
    this.files = files;
    this.cgroups = cgroups;
    this.tracker = tracker;
    this.clock = clock;
    this.nodes = nodes;
    calls = TenantCalls.of(files);
    podSource = PodSource.of(System.getenv(), files.path("var/log/pods"));
    module = TrackerChain.moduleOf(tracker);
    cache = module == null || module.cache == null ? null : new CacheSource(files, module.cache);
  }

  @Override
  public long nanos() {
    return clock.getAsLong();
  }

  @Override
  public long cpuNanos() {
    return LiveHost.threadCpuNanos();
  }

  @Override
  public List<Roll> rollCall(List<Selector> selectors) {
    hasHugetlb = HugePages.pagesInUse(files) > 0;
    Map<String, Membership.Roll> rolls = Membership.of(selectors, cgroups, podSource);
    Map<String, Map<String, String>> described = new HashMap<>();
    rolls.forEach((name, roll) -> described.put(name, roll.pod));
    podsByGroup = described;
    rolls.values().forEach(roll -> roll.pids.remove(ownPid));
    if (cache != null) {
      cache.join(rolls, selectors);
    }
    return rolls.entrySet().stream()
        .map(
            entry -> {
              Membership.Roll roll = entry.getValue();
              return new Roll(
                  entry.getKey(),
                  roll.selector,
                  roll.pids,
                  List.copyOf(roll.notes),
                  chargedBytes(roll.cgroups));
            })
        .toList();
  }

  /** Safe from any thread. */
  PodSource pods() {
    return podSource;
  }

  void close() {
    podSource.close();
  }

  /** Safe from any thread. */
  Map<String, String> podOf(String group) {
    return podsByGroup.getOrDefault(group, Map.of());
  }

  private long chargedBytes(List<String> paths) {
    long total = paths.isEmpty() ? UNKNOWN : 0;
    for (int i = 0; i < paths.size() && total != UNKNOWN; i++) {
      long charged = cgroups.chargedBytes(paths.get(i));
      total = charged < 0 ? UNKNOWN : total + charged;
    }
    return total;
  }

  /** The {@link CacheSource} numbers cached files below zero. */
  private static boolean isFile(int pid) {
    return pid < 0;
  }

  @Override
  public @Nullable Vitals vitals(int pid) {
    if (isFile(pid)) {
      return requireNonNull(cache).vitals(pid);
    }
    return calls.<@Nullable Vitals>read(pid, () -> readVitals(pid));
  }

  private @Nullable Vitals readVitals(int pid) {
    ProcessFiles process = new ProcessFiles(files, pid);
    ProcessFiles.Stat stat = process.stat();
    return stat == null
        ? null
        : new Vitals(
            ProcessIds.of(pid, stat),
            stat.name(),
            stat.residentBytes() + (hasHugetlb ? process.hugetlbBytes() : 0),
            stat.virtualBytes());
  }

  @Override
  public BitSet allowedNodes(int pid) {
    return isFile(pid)
        ? requireNonNull(cache).allowedNodes(pid)
        : calls.read(pid, new ProcessFiles(files, pid)::confinement).nodes();
  }

  @Override
  public List<ThreadTime> threads(int pid) {
    if (isFile(pid)) {
      return List.of();
    }
    List<NumaNode> withCpus = nodes.get().stream().filter(NumaNode::hasCpus).toList();
    if (withCpus.size() < 2) {
      return List.of(new ThreadTime(pid, withCpus.isEmpty() ? 0 : withCpus.get(0).id(), 0));
    }
    return calls.read(pid, new ProcessFiles(files, pid)::threads).stream()
        .map(
            thread ->
                withCpus.stream()
                    .filter(node -> node.cpus().get(thread.lastCpu()))
                    .findFirst()
                    .map(node -> new ThreadTime(thread.id(), node.id(), thread.cpuSeconds()))
                    .orElse(null))
        .filter(Objects::nonNull)
        .toList();
  }

  @Override
  public List<Integer> allPids() {
    return SystemFiles.list(files.path("proc"), "[0-9]*").stream()
        .map(directory -> (int) KernelText.number(directory.getFileName().toString(), 0))
        .filter(pid -> pid != ownPid)
        .toList();
  }

  @Override
  public boolean prepareMappedObjects(int pid) {
    return outsiderMaps.prepare(pid);
  }

  @Override
  public List<String> mappedObjects(int pid) {
    return outsiderMaps.take(pid);
  }

  private List<String> readMappedObjects(int pid) {
    return calls.read(pid, new ProcessFiles(files, pid)::areas).stream()
        .map(MappedArea::file)
        .toList();
  }

  @Override
  public String tenantOf(int pid) {
    return Tenants.of(new ProcessFiles(files, pid));
  }

  @Override
  public Set<Integer> stuckPids() {
    return calls.skipped();
  }

  @Override
  public long probeSalt() {
    return probeSalt;
  }

  @Override
  public Memory openMemory(int pid) {
    if (isFile(pid)) {
      return requireNonNull(cache).openMemory(pid);
    }
    ProcessFiles process = new ProcessFiles(files, pid);
    Memory walked = module == null ? null : module.openMemory(process);
    return walked != null ? walked : new NumaMapsMemory(process, tracker, searchRation);
  }
}
