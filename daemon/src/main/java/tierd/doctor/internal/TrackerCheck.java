package tierd.doctor.internal;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MIB;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import tierd.config.Config;
import tierd.host.AddressSpace;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.host.PageState;
import tierd.host.ProcessSnapshot;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;
import tierd.linux.internal.OwnBuffer;
import tierd.linux.internal.SoftDirty;
import tierd.live.LiveTracker;
import tierd.live.Trackers;
import tierd.text.Text;

/** Uses one half of a buffer and leaves the other, and asks a tracker which is which. */
public final class TrackerCheck {
  /** Each half is more than a TLB holds, as the memory that is worth moving is. */
  private static final int HALF = (int) (16 * MIB);

  private static final int ROUNDS = 12;
  private static final double LEAST_SEEN = 0.7;
  private static final double MOST_MISTAKEN = 0.15;
  private static final long WRITING = 200 * MILLISECOND;

  /** DAMON needs some seconds to find the buffer's edges. */
  private static final Map<String, Long> PATIENCE = Map.of("damon", 15 * SECOND);

  private static final long USUAL_PATIENCE = 5 * SECOND;

  /** The shares of each half that were reported as accessed. */
  private record Seen(double used, double unused) {
    boolean isRight() {
      return used >= LEAST_SEEN && unused <= MOST_MISTAKEN;
    }
  }

  private TrackerCheck() {}

  public static Check of(String name, Config config) {
    if (name.equals("procfs") && SoftDirty.isMissing(SystemFiles.LIVE)) {
      return Check.of(name, false, SoftDirty.MISSING);
    }
    try (LiveTracker tracker = Trackers.open(name, SystemFiles.LIVE, config)) {
      return of(tracker);
    } catch (IOException e) {
      return Check.skipped(name, String.valueOf(e.getMessage()));
    }
  }

  static Check of(LiveTracker tracker) throws IOException {
    try (OwnBuffer buffer = new OwnBuffer(2 * HALF, false)) {
      buffer.fill(1);
      ProcessSnapshot self = snapshotWith(buffer);
      tracker.follow(List.of(self));
      try (AddressSpace pages = tracker.attach(self)) {
        if (pages == null) {
          return Check.of(tracker.name(), false, "it cannot watch tierd's own process");
        }
        boolean isPeriodic = tracker.periodNanos() > 0;
        Seen seen =
            isPeriodic
                ? afterWrites(pages, buffer, PATIENCE.getOrDefault(tracker.name(), USUAL_PATIENCE))
                : afterReads(pages, buffer, tracker.name().equals("idle-page"));
        return Check.of(
            tracker.name(),
            seen.isRight(),
            Text.format(
                "it saw %.0f%% of the pages that were %s, and %.0f%% of the others",
                100 * seen.used, isPeriodic ? "written" : "read", 100 * seen.unused));
      }
    }
  }

  private static ProcessSnapshot snapshotWith(OwnBuffer buffer) throws IOException {
    int pid = (int) ProcessHandle.current().pid();
    ProcessFiles.Stat stat = new ProcessFiles(SystemFiles.LIVE, pid).stat();
    if (stat == null) {
      throw new IOException("/proc does not show this process");
    }
    Mapping mapping = new Mapping(buffer.start(), buffer.start() + buffer.size(), null);
    return new ProcessSnapshot(
        new ProcessSnapshot.Id(pid, stat.startTime(), stat.stackStart()),
        "tierd",
        new BitSet(),
        new MemoryLayout(0, List.of(mapping), Map.of(0, mapping.bytes())));
  }

  /**
   * The second worst round counts. Anything else that empties the TLB, such as a switch of tasks,
   * hides a missing flush, and while Java starts most rounds show none.
   */
  private static Seen afterReads(AddressSpace pages, OwnBuffer buffer, boolean neverFlushes)
      throws IOException {
    List<Seen> rounds = new ArrayList<>();
    for (int round = 0; round < ROUNDS; round++) {
      buffer.contains(0, 0, HALF);
      pages.scan(buffer.start(), buffer.start() + buffer.size(), true, (start, end, state) -> {});
      pages.rearm();
      if (neverFlushes) {
        flushTlb();
      }
      buffer.contains(0, 0, HALF);
      rounds.add(seen(pages, buffer));
    }
    rounds.sort(Comparator.comparingDouble(seen -> seen.used - seen.unused));
    return rounds.get(1);
  }

  /**
   * Unmapping so many pages drops all of the process's entries, as a program's other work soon
   * would.
   */
  private static void flushTlb() throws IOException {
    try (OwnBuffer other = new OwnBuffer((int) HUGE_PAGE, false)) {
      other.fill(1);
    }
  }

  private static Seen afterWrites(AddressSpace pages, OwnBuffer buffer, long patience) {
    long end = System.nanoTime() + patience;
    Seen seen;
    do {
      for (long stop = System.nanoTime() + WRITING; System.nanoTime() < stop; ) {
        for (int at = 0; at < HALF; at += (int) PAGE) {
          buffer.bytes().put(at, (byte) 1);
        }
      }
      seen = seen(pages, buffer);
    } while (!seen.isRight() && System.nanoTime() < end);
    return seen;
  }

  private static Seen seen(AddressSpace pages, OwnBuffer buffer) {
    return new Seen(
        accessedShare(pages, buffer.start()), accessedShare(pages, buffer.start() + HALF));
  }

  private static double accessedShare(AddressSpace pages, long from) {
    long[] bytes = {0};
    pages.scan(
        from,
        from + HALF,
        false,
        (start, end, state) ->
            bytes[0] += PageState.has(state, PageState.ACCESSED) ? end - start : 0);
    return (double) bytes[0] / HALF;
  }
}
