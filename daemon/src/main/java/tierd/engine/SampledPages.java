package tierd.engine;

import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;
import tierd.host.AddressSpace;
import tierd.host.PageState;
import tierd.host.RunSink;

/**
 * Pages as a periodic tracker sees them, with those that the hardware has just sampled shown as
 * accessed too. That is how reads are seen on a host where tierd has only procfs.
 */
final class SampledPages implements AddressSpace {
  private final AddressSpace pages;
  private NavigableSet<Long> sampled = new TreeSet<>();

  SampledPages(AddressSpace pages) {
    this.pages = pages;
  }

  /** Replaces the addresses that have been sampled. */
  void show(List<Long> addresses) {
    sampled = new TreeSet<>(addresses);
  }

  @Override
  public void sample(long[] addresses, int from, int to, int[] states, boolean clear) {
    pages.sample(addresses, from, to, states, clear);
    for (int i = from; i < to && !sampled.isEmpty(); i++) {
      long size = PageState.pageBytes(states[i]);
      Long next = sampled.ceiling(addresses[i] & -size);
      if (states[i] != 0 && next != null && next < (addresses[i] & -size) + size) {
        states[i] |= PageState.ACCESSED;
      }
    }
  }

  @Override
  public void scan(long start, long end, boolean clear, RunSink sink) {
    pages.scan(
        start,
        end,
        clear,
        sampled.isEmpty() ? sink : (from, to, state) -> split(from, to, state, sink));
  }

  private void split(long start, long end, int state, RunSink sink) {
    long size = PageState.pageBytes(state);
    for (long at = start; at < end; ) {
      Long next = sampled.ceiling(at & -size);
      long hit = next == null ? end : Math.min(end, Math.max(at, next & -size));
      if (at < hit) {
        sink.accept(at, hit, state);
      }
      at = Math.min(end, (hit & -size) + size);
      if (hit < at) {
        sink.accept(hit, at, state | PageState.ACCESSED);
      }
    }
  }

  @Override
  public void locate(long start, long end, RunSink sink) {
    pages.locate(start, end, sink);
  }

  @Override
  public void rearm() {
    pages.rearm();
  }

  @Override
  public void close() {
    pages.close();
  }
}
