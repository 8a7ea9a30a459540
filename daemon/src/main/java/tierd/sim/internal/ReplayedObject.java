package tierd.sim.internal;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import tierd.host.AddressSpace;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.host.PageState;
import tierd.host.ProcessSnapshot;
import tierd.host.RunSink;

/** One recorded process, segment or file, as a tracker sees it. */
final class ReplayedObject implements AddressSpace {
  final ProcessSnapshot.Id id;
  final String group;
  final NavigableMap<Long, ReplayedBlock> blocks = new TreeMap<>();

  private final LongSupplier clock;
  private final CpuMeter cpu;

  ReplayedObject(ProgramRecording.Block first, LongSupplier clock, CpuMeter cpu) {
    id =
        first.isCache()
            ? ProcessSnapshot.Id.ofFile(first.object())
            : new ProcessSnapshot.Id(first.object(), 0, 0);
    group = first.group();
    this.clock = clock;
    this.cpu = cpu;
  }

  static int pageOf(long address) {
    return (int) (address % HUGE_PAGE / PAGE);
  }

  @Nullable ReplayedBlock blockAt(long address) {
    return blocks.get(address & -HUGE_PAGE);
  }

  ProcessSnapshot snapshot() {
    List<Mapping> mappings = new ArrayList<>();
    Map<Integer, Long> bytes = new HashMap<>();
    blocks.forEach(
        (start, block) -> {
          boolean joins = !mappings.isEmpty() && mappings.get(mappings.size() - 1).end() == start;
          mappings.add(
              new Mapping(
                  joins ? mappings.remove(mappings.size() - 1).start() : start,
                  start + HUGE_PAGE,
                  null));
          bytes.merge(0, PAGE * block.fast.cardinality(), Long::sum);
          bytes.merge(1, PAGE * (block.recorded.pages() - block.fast.cardinality()), Long::sum);
        });
    BitSet both = new BitSet();
    both.set(0, 2);
    return new ProcessSnapshot(
        id, group, both, new MemoryLayout(clock.getAsLong(), mappings, bytes));
  }

  @Override
  public void sample(long[] addresses, int from, int to, int[] states, boolean clear) {
    cpu.spend(CpuMeter.REQUEST + CpuMeter.PROBE * (to - from));
    cpu.weighProbes(to - from);
    for (int i = from; i < to; i++) {
      ReplayedBlock block = blockAt(addresses[i]);
      states[i] = block == null ? 0 : block.state(pageOf(addresses[i]), true, clock.getAsLong());
      if (block != null && clear) {
        block.clear(pageOf(addresses[i]), clock.getAsLong());
      }
    }
  }

  @Override
  public void scan(long start, long end, boolean clear, RunSink sink) {
    walk(start, end, true, clear, sink);
  }

  @Override
  public void locate(long start, long end, RunSink sink) {
    walk(start, end, false, false, sink);
  }

  private void walk(long start, long end, boolean withBits, boolean clear, RunSink sink) {
    cpu.spend(CpuMeter.REQUEST);
    long now = clock.getAsLong();
    int[] states = new int[ReplayedBlock.PAGES];
    for (ReplayedBlock block : blocks.subMap(start & -HUGE_PAGE, end).values()) {
      long base = block.recorded.offset();
      int first = (int) (Math.max(0, start - base) / PAGE);
      int last = (int) (Math.min(HUGE_PAGE, end - base) / PAGE);
      for (int page = first; page < last; page++) {
        states[page] =
            block.huge && page > first ? states[first] : block.state(page, withBits, now);
        if (clear) {
          block.clear(page, now);
        }
      }
      cpu.spend(CpuMeter.SCANNED_PAGE * (block.huge ? 1 : last - first));
      PageState.reportRuns(
          states,
          first,
          last,
          base,
          (from, to, state) -> {
            cpu.spend(CpuMeter.REPORTED_RUN);
            if (withBits) {
              cpu.weighRun(block.huge ? 1 : (to - from) / PAGE);
            }
            sink.accept(from, to, state);
          });
    }
  }

  @Override
  public void rearm() {
    if (!id.isFile()) {
      cpu.flushTlb();
    }
  }

  @Override
  public void close() {}
}
