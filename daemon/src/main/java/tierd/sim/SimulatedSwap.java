package tierd.sim;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.stream.Collectors;
import tierd.host.Census;
import tierd.host.ProcessSnapshot;
import tierd.host.internal.Swap;
import tierd.sim.internal.CpuMeter;

/** A scenario's swap. Like tierd on Linux, it keeps a fifth free. */
final class SimulatedSwap implements Swap {
  private static final double FULLEST = 0.8;

  private final ScenarioHost host;
  private final long sizeBytes;
  private final Map<String, Double> stalledBefore = new HashMap<>();
  private long readAt;

  SimulatedSwap(ScenarioHost host, long sizeBytes) {
    this.host = host;
    this.sizeBytes = sizeBytes;
  }

  @Override
  public Map<String, Use> read(List<Census.Members> members) {
    Set<String> names = members.stream().map(Census.Members::name).collect(Collectors.toSet());
    List<SimulatedGroup> groups =
        host.groups.stream().filter(group -> names.contains(group.name)).toList();
    long room =
        (long) (FULLEST * sizeBytes)
            - groups.stream().mapToLong(group -> group.swapped.bytes()).sum();
    Map<String, Use> uses = new HashMap<>();
    for (SimulatedGroup group : groups) {
      host.cpu.spend(3 * CpuMeter.PROC_FILE * group.processes.size());
      double stalled = group.swapped.stalledNanos();
      double share =
          (stalled - stalledBefore.getOrDefault(group.name, 0.0))
              / Math.max(1, host.nanos() - readAt);
      stalledBefore.put(group.name, stalled);
      long bytes = group.swapped.bytes();
      uses.put(
          group.name,
          new Use(
              host.nanos(),
              bytes,
              (long) (SwappedPages.SAVED_SHARE * bytes),
              SwappedPages.FAULT_NANOS,
              false,
              share,
              0,
              Math.max(0, room) / groups.size(),
              ""));
    }
    readAt = host.nanos();
    return uses;
  }

  /** Returns the bytes of the pages in a range for which the action was true. */
  private long forPages(
      ProcessSnapshot.Id id, Range range, BiPredicate<SimulatedGroup, Integer> action) {
    SimulatedProcess process = host.process(id.pid());
    if (process == null) {
      return 0;
    }
    process.group.catchUp(host.nanos());
    long pages = 0;
    for (int page = Math.max(process.range.first(), process.pages.page(range.start()));
        page < process.pages.page(range.end());
        page++) {
      pages += action.test(process.group, page) ? 1 : 0;
    }
    return pages * process.group.workload.pageBytes();
  }

  @Override
  public void send(ProcessSnapshot.Id process, List<Range> ranges) {
    ranges.forEach(range -> forPages(process, range, SimulatedGroup::swapOut));
  }

  @Override
  public Fetched fetch(ProcessSnapshot.Id process, Range range, long mostBytes, int node) {
    return new Fetched(forPages(process, range, SimulatedGroup::swapIn), range.end());
  }
}
