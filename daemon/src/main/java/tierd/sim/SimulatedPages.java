package tierd.sim;

import static tierd.host.Units.PAGE;

import java.util.function.Supplier;
import tierd.host.AddressSpace;
import tierd.host.Mapping;
import tierd.host.PageState;
import tierd.host.RunSink;
import tierd.sim.internal.CpuMeter;

/** A simulated process's page tables: a range of a placement, whose tiers are node numbers. */
final class SimulatedPages implements AddressSpace {
  private static final long BASE = 1L << 32;

  private final Placement placement;
  private final Supplier<AccessedBits> bits;
  private final CpuMeter cpu;
  private final int shift;
  private final int flags;
  private final int firstPage;
  private int endPage;

  /** {@code bits} must return them as they are at the time of the call. */
  SimulatedPages(
      Placement placement,
      Extent range,
      long pageBytes,
      boolean shared,
      Supplier<AccessedBits> bits,
      CpuMeter cpu) {
    this.placement = placement;
    this.bits = bits;
    this.cpu = cpu;
    firstPage = range.first();
    endPage = range.end();
    shift = Long.numberOfTrailingZeros(pageBytes);
    flags = (pageBytes > PAGE ? PageState.HUGE : 0) | (shared ? PageState.SHARED : 0);
  }

  Mapping mapping(Extent extent) {
    return new Mapping(address(extent.first()), address(extent.end()), null);
  }

  private long address(int page) {
    return BASE + ((long) page << shift);
  }

  int page(long address) {
    return (int) Math.max(-1, Math.min(endPage, (address - BASE) >> shift));
  }

  /** From now on every page reads as absent. */
  void exit() {
    endPage = firstPage;
  }

  /** Returns the node of a page, or {@link Placement#ABSENT}. */
  int nodeOf(int page) {
    return page < firstPage || page >= endPage ? Placement.ABSENT : placement.tierOf(page);
  }

  @Override
  public void sample(long[] addresses, int from, int to, int[] states, boolean clear) {
    cpu.spend(CpuMeter.REQUEST + CpuMeter.PROBE * (to - from));
    cpu.weighProbes(to - from);
    AccessedBits current = bits.get();
    for (int i = from; i < to; i++) {
      int page = page(addresses[i]);
      int node = nodeOf(page);
      if (node == Placement.ABSENT) {
        states[i] = 0;
      } else if (clear) {
        states[i] = PageState.onNode(node) | flags;
        current.clear(page, page + 1);
      } else {
        states[i] = PageState.onNode(node) | flags | accessedFlag(current, page);
      }
    }
  }

  private static int accessedFlag(AccessedBits current, int page) {
    return current.isAccessed(page) ? PageState.ACCESSED : 0;
  }

  @Override
  public void scan(long start, long end, boolean clear, RunSink sink) {
    walk(start, end, true, sink);
    if (clear) {
      bits.get().clear(Math.max(firstPage, page(start)), pageAfter(end));
    }
  }

  @Override
  public void locate(long start, long end, RunSink sink) {
    walk(start, end, false, sink);
  }

  private int pageAfter(long end) {
    return page(end + (1L << shift) - 1);
  }

  private void walk(long start, long end, boolean withBits, RunSink sink) {
    cpu.spend(CpuMeter.REQUEST);
    AccessedBits current = withBits ? bits.get() : null;
    int limit = pageAfter(end);
    for (int page = Math.max(firstPage, page(start)); page < limit; ) {
      int node = placement.tierOf(page);
      int nodeEnd = placement.runEnd(page, limit);
      while (node != Placement.ABSENT && page < nodeEnd) {
        int accessed = current == null ? 0 : accessedFlag(current, page);
        int stop = current == null ? nodeEnd : current.sameBitEnd(page, nodeEnd);
        while (current != null && stop < nodeEnd && accessedFlag(current, stop) == accessed) {
          stop = current.sameBitEnd(stop, nodeEnd);
        }
        cpu.spend(CpuMeter.REPORTED_RUN + CpuMeter.SCANNED_PAGE * (stop - page));
        if (withBits) {
          cpu.weighRun(stop - page);
        }
        sink.accept(
            Math.max(start, address(page)),
            Math.min(end, address(stop)),
            PageState.onNode(node) | flags | accessed);
        page = stop;
      }
      page = nodeEnd;
    }
  }

  @Override
  public void rearm() {
    cpu.flushTlb();
  }

  @Override
  public void close() {}
}
