package tierd.live;

import static tierd.host.Units.GIB;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import tierd.census.ProcessSource;
import tierd.host.AddressSpace;
import tierd.host.RunSink;
import tierd.host.internal.SkippedException;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;
import tierd.linux.TierdModule;

/**
 * One process's pages, through the module. A request is first tried on the caller's thread, without
 * waiting. Only if the process holds its mmap lock does the rest go through {@link TenantCalls}.
 */
final class ModulePages implements AddressSpace {
  static final ThreadLocal<TierdModule> REQUESTS = ThreadLocal.withInitial(TierdModule::new);
  private static final ThreadLocal<TierdModule> GUEST_REQUESTS =
      ThreadLocal.withInitial(TierdModule::forGuests);

  /** A request that goes this far before it stops has walked thousands of page tables. */
  private static final long LONG_WALK = 4 * GIB;

  private static final int MOST_LONG_WALKS = 64;

  private final ProcessFiles process;
  private final TenantCalls calls;
  private final boolean withGuest;
  private final boolean flushTlb;

  /** An older module always waits. */
  private final boolean canHurry;

  /** Once closed it is -1, not a number that another file may have taken. */
  private volatile int fd;

  ModulePages(SystemFiles files, int pid, boolean mayHaveGuest, boolean flushTlb)
      throws IOException {
    process = new ProcessFiles(files, pid);
    calls = TenantCalls.of(files);
    fd = TierdModule.bind(pid);
    canHurry = TierdModule.setWaiting(fd, false);
    withGuest = mayHaveGuest && GUEST_REQUESTS.get().serves(fd);
    this.flushTlb = flushTlb;
  }

  private TierdModule requests(boolean wantsBits) {
    return (withGuest && wantsBits ? GUEST_REQUESTS : REQUESTS).get();
  }

  /** While a helper is stuck, the descriptor is set to wait. */
  private boolean mayHurry() {
    return canHurry && !calls.isStuck(process.pid());
  }

  private <T> T waiting(Supplier<T> work) {
    TierdModule.setWaiting(fd, true);
    try {
      return work.get();
    } finally {
      TierdModule.setWaiting(fd, false);
    }
  }

  private void read(long[] addresses, int from, int to, int[] states, boolean clear) {
    int done = mayHurry() ? requests(true).trySample(fd, addresses, from, to, states, clear) : from;
    if (done < to) {
      Arrays.fill(states, done, to, 0);
      long[] rest = Arrays.copyOfRange(addresses, done, to);
      Supplier<int[]> work =
          () -> {
            int[] found = new int[rest.length];
            requests(true).sample(fd, rest, 0, rest.length, found, clear);
            return found;
          };
      System.arraycopy(
          calls.read(process.pid(), () -> waiting(work)), 0, states, done, rest.length);
    }
  }

  /** Returns where to resume. */
  private long walkSome(long start, long end, boolean wantsBits, boolean clear, RunSink sink) {
    long reached =
        mayHurry() ? requests(wantsBits).scanSome(fd, start, end, clear, sink::accept) : start;
    if (reached > start) {
      return reached;
    }
    long[] resume = {end};
    Runs.relay(
        calls,
        process.pid(),
        runs ->
            resume[0] =
                waiting(() -> requests(wantsBits).scanSome(fd, start, end, clear, runs::accept)),
        sink);
    return resume[0] > start ? resume[0] : end;
  }

  @Override
  public void sample(long[] addresses, int from, int to, int[] states, boolean clear) {
    try {
      read(addresses, from, to, states, clear);
    } catch (SkippedException stuck) {
      // The rest read as absent.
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

  private void walk(long start, long end, boolean wantsBits, boolean clear, RunSink sink) {
    try {
      for (long at = start; at < end; ) {
        at = walkSome(at, end, wantsBits, clear, sink);
      }
    } catch (SkippedException stuck) {
      // The rest read as absent.
    }
  }

  @Override
  public void rearm() {
    if (flushTlb) {
      requests(true).flushTlb(fd);
    }
  }

  @Override
  public void close() {
    int closing = fd;
    fd = -1;
    TierdModule.release(closing);
  }

  /** Returns the same memory for the census, which is told if the process is skipped. */
  ProcessSource.Memory forCensus() {
    return new ProcessSource.Memory() {
      private int longWalks;

      @Override
      public List<ProcessSource.Region> regions() {
        return calls.read(process.pid(), () -> waiting(ModulePages.this::readRegions));
      }

      @Override
      public void locate(ProcessSource.Region region, long start, long end, RunSink sink) {
        for (long at = start, next; at < end; at = next) {
          next = walkSome(at, end, false, false, sink);
          if (next < end && next - at >= LONG_WALK && ++longWalks > MOST_LONG_WALKS) {
            throw SkippedException.tooLarge("far more page tables than pages");
          }
        }
      }

      @Override
      public void sample(long[] addresses, int[] states) {
        read(addresses, 0, addresses.length, states, false);
      }

      @Override
      public void close() {
        ModulePages.this.close();
      }
    };
  }

  private List<ProcessSource.Region> readRegions() {
    return MappedRegions.withoutFalseDevices(
        process,
        MappedRegions.joined(
            process.areas(), area -> requests(false).binding(fd, process.pid(), area.start())));
  }
}
