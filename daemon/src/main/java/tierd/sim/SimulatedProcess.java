package tierd.sim;

import java.util.List;
import java.util.function.LongSupplier;
import tierd.census.ProcessSource;
import tierd.host.Mapping;
import tierd.host.OtherUser;
import tierd.host.RunSink;
import tierd.sim.internal.CpuMeter;

/**
 * One process of a scenario. It has a few dozen small mappings' worth of cost, and none of them.
 */
final class SimulatedProcess implements ProcessSource.Memory {
  /** The libraries, stacks and heaps of an ordinary program. */
  private static final int SMALL_MAPPINGS = 40;

  final int pid;
  final SimulatedGroup group;
  final Extent range;
  final SimulatedPages pages;
  final long startedAt;

  private final CpuMeter cpu;
  private final List<Mapping> mappings;
  private final long mappedBytes;

  SimulatedProcess(int pid, SimulatedGroup group, int place, LongSupplier clock, CpuMeter cpu) {
    this.pid = pid;
    this.group = group;
    this.cpu = cpu;
    startedAt = clock.getAsLong();
    range = group.rangeOf(place);
    pages =
        new SimulatedPages(
            group.placement,
            range,
            group.workload.pageBytes(),
            group.tenant.shared() && group.tenant.processes() > 1,
            () -> group.bitsOf(pid, clock.getAsLong()),
            cpu);
    mappings = group.mappingsIn(range).stream().map(this::mappingOf).toList();
    mappedBytes = mappings.stream().mapToLong(Mapping::bytes).sum();
  }

  private Mapping mappingOf(Extent extent) {
    Mapping own = pages.mapping(extent);
    return group.tenant.shared()
        ? new Mapping(
            own.start(),
            own.end(),
            null,
            new Mapping.Segment(group.name, group.name + " " + own.start(), own.start()))
        : own;
  }

  long residentBytes() {
    long all = group.residentBytes() + group.swapped.bytes();
    return all == 0 ? 0 : (long) ((double) group.residentBytes() / all * mappedBytes);
  }

  @Override
  public List<ProcessSource.Region> regions() {
    cpu.spend(2 * CpuMeter.PROC_FILE + 2 * CpuMeter.REQUEST * SMALL_MAPPINGS);
    cpu.spend(CpuMeter.REQUEST * mappings.size());
    return residentBytes() == 0
        ? List.of()
        : mappings.stream()
            .map(mapping -> new ProcessSource.Region(mapping, false, null, OtherUser.NONE))
            .toList();
  }

  @Override
  public void locate(ProcessSource.Region region, long start, long end, RunSink sink) {
    pages.locate(start, end, sink);
  }

  @Override
  public void sample(long[] addresses, int[] states) {
    pages.sample(addresses, 0, addresses.length, states, false);
  }

  @Override
  public void close() {}
}
