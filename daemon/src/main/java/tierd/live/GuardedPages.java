package tierd.live;

import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.IntSupplier;
import tierd.host.AddressSpace;
import tierd.host.RunSink;
import tierd.host.internal.SkippedException;

/**
 * Pages whose reading a tenant can hold up, read through {@link TenantCalls}. While the process is
 * stuck they read as absent, so nothing of it is judged or moved. The pages that it wraps must work
 * on any thread.
 */
record GuardedPages(TenantCalls calls, IntSupplier pid, AddressSpace pages)
    implements AddressSpace {
  /** Like {@link #sample} of all the addresses, but throws {@link SkippedException}. */
  int[] statesOf(long[] addresses, boolean clear) {
    return calls.read(
        pid.getAsInt(),
        () -> {
          int[] states = new int[addresses.length];
          pages.sample(addresses, 0, addresses.length, states, clear);
          return states;
        });
  }

  @Override
  public void sample(long[] addresses, int from, int to, int[] states, boolean clear) {
    try {
      System.arraycopy(
          statesOf(Arrays.copyOfRange(addresses, from, to), clear), 0, states, from, to - from);
    } catch (SkippedException stuck) {
      Arrays.fill(states, from, to, 0);
    }
  }

  @Override
  public void scan(long start, long end, boolean clear, RunSink sink) {
    relay(runs -> pages.scan(start, end, clear, runs), sink);
  }

  @Override
  public void locate(long start, long end, RunSink sink) {
    relay(runs -> pages.locate(start, end, runs), sink);
  }

  private void relay(Consumer<RunSink> walk, RunSink sink) {
    try {
      Runs.relay(calls, pid.getAsInt(), walk, sink);
    } catch (SkippedException stuck) {
      // It has no pages to report.
    }
  }

  /** No flush takes a lock. */
  @Override
  public void rearm() {
    pages.rearm();
  }

  @Override
  public void close() {
    pages.close();
  }
}
