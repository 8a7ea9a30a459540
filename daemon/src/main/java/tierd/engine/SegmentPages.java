package tierd.engine;

import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.util.Arrays;
import java.util.List;
import tierd.host.AddressSpace;
import tierd.host.PageState;
import tierd.host.RunSink;

/**
 * A shared segment's pages, seen through several processes: a page is present, or accessed, if it
 * is in any of them. If one of them cannot be seen, a page that several map may be in use unseen.
 */
final class SegmentPages implements AddressSpace {
  private static final long BLOCK_BYTES = 16 * MIB;

  /** A process's pages, in which the segment lies {@code shift} bytes further on. */
  record Watcher(AddressSpace pages, long shift) {}

  private List<Watcher> watchers = List.of();
  private long firstAddress;
  private long endAddress;
  private boolean partial;
  private int hiddenFlags;

  void watchThrough(List<Watcher> next, long start, long end, boolean someAreUnseen) {
    watchers = next;
    firstAddress = start;
    endAddress = end;
    partial = someAreUnseen;
  }

  /** The pages of a group's own segment are reported as if one process mapped them. */
  void setOwn(boolean own) {
    hiddenFlags = own ? PageState.SHARED : 0;
  }

  private int merge(int known, int state) {
    int merged = known == 0 ? state : known | (state & (PageState.ACCESSED | PageState.UNSEEN_USE));
    boolean doubtful = partial && PageState.has(state, PageState.SHARED);
    return (merged & ~hiddenFlags) | (doubtful ? PageState.UNSEEN_USE : 0);
  }

  @Override
  public void sample(long[] addresses, int from, int to, int[] states, boolean clear) {
    Arrays.fill(states, from, to, 0);
    long[] shifted = new long[to - from];
    int[] seen = new int[to - from];
    for (Watcher watcher : watchers) {
      // Address zero is never mapped.
      Arrays.setAll(
          shifted,
          i ->
              addresses[from + i] >= firstAddress && addresses[from + i] < endAddress
                  ? addresses[from + i] + watcher.shift()
                  : 0);
      watcher.pages().sample(shifted, 0, shifted.length, seen, clear);
      for (int i = 0; i < seen.length; i++) {
        states[from + i] = merge(states[from + i], seen[i]);
      }
    }
  }

  @Override
  public void scan(long start, long end, boolean clear, RunSink sink) {
    walk(start, end, sink, (pages, from, to, into) -> pages.scan(from, to, clear, into));
  }

  @Override
  public void locate(long start, long end, RunSink sink) {
    walk(start, end, sink, AddressSpace::locate);
  }

  private interface Walk {
    void over(AddressSpace pages, long start, long end, RunSink sink);
  }

  private void walk(long wantedStart, long wantedEnd, RunSink sink, Walk walk) {
    // Beside the segment, each process has other memory of its own.
    long start = Math.max(wantedStart, firstAddress);
    long end = Math.min(wantedEnd, endAddress);
    if (watchers.size() == 1 && start < end) {
      long shift = watchers.get(0).shift();
      walk.over(
          watchers.get(0).pages(),
          start + shift,
          end + shift,
          (from, to, state) -> sink.accept(from - shift, to - shift, merge(0, state)));
      return;
    }
    for (long block = start; block < end; block += BLOCK_BYTES) {
      int[] states = statesOf(block, Math.min(end, block + BLOCK_BYTES), walk);
      PageState.reportRuns(states, 0, states.length, block, sink);
    }
  }

  private int[] statesOf(long start, long end, Walk walk) {
    int[] states = new int[(int) ((end - start) / PAGE)];
    for (Watcher watcher : watchers) {
      long base = start + watcher.shift();
      walk.over(
          watcher.pages(),
          base,
          end + watcher.shift(),
          (from, to, state) -> {
            for (int page = (int) ((from - base) / PAGE); page < (to - base) / PAGE; page++) {
              states[page] = merge(states[page], state);
            }
          });
    }
    return states;
  }

  @Override
  public void rearm() {
    watchers.forEach(watcher -> watcher.pages().rearm());
  }

  /** The processes' own pages outlive it. */
  @Override
  public void close() {
    watchers = List.of();
  }
}
