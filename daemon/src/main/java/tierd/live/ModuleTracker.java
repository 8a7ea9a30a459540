package tierd.live;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tierd.census.ProcessSource;
import tierd.host.AddressSpace;
import tierd.host.OtherUser;
import tierd.host.ProcessSnapshot;
import tierd.host.RunSink;
import tierd.host.Tracker;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;
import tierd.linux.TierdModule;
import tierd.linux.Vma;

/** Exact accessed bits, from the kernel module. */
final class ModuleTracker implements LiveTracker {
  private static final Logger LOG = LoggerFactory.getLogger(ModuleTracker.class);

  /** Null with a module from before it could see page cache. */
  final @Nullable PageCache cache;

  private final SystemFiles files;
  private final boolean flushTlb;
  private final boolean tellsPolicies;
  private final TierdModule engineRequests = new TierdModule();
  private final TierdModule guestRequests = TierdModule.forGuests();
  private final TierdModule guestProbe = TierdModule.forGuests();
  private final TierdModule censusRequests = new TierdModule();

  ModuleTracker(SystemFiles files, boolean flushTlb) throws IOException {
    TierdModule.check();
    tellsPolicies = TierdModule.tellsPolicies();
    if (!tellsPolicies) {
      LOG.warn(
          "the loaded module is from an earlier release, so it cannot see virtual machines or page"
              + " cache, and counting a large process's memory can stall it; reload the module");
    }
    cache = tellsPolicies ? new PageCache() : null;
    this.files = files;
    this.flushTlb = flushTlb;
  }

  @Override
  public String name() {
    return "module";
  }

  @Override
  public @Nullable AddressSpace attach(ProcessSnapshot process) {
    try {
      int fd = TierdModule.bind(process.id().pid());
      boolean withGuest =
          process.layout().otherUser() == OtherUser.GUEST && guestRequests.serves(fd);
      return ProcessIds.ifStillOf(
          files, process.id(), new Bound(fd, withGuest ? guestRequests : engineRequests));
    } catch (IOException gone) {
      return null;
    }
  }

  @Override
  public Tracker forProcess(ProcessSnapshot process) {
    return cache != null && process.id().isFile() ? cache : this;
  }

  /** Both the census and the engine ask. */
  @Override
  public synchronized boolean seesAllUse(ProcessSnapshot process) {
    if (process.layout().otherUser() != OtherUser.GUEST) {
      return LiveTracker.super.seesAllUse(process);
    }
    try {
      int fd = TierdModule.bind(process.id().pid());
      boolean seen = guestProbe.serves(fd);
      TierdModule.release(fd);
      return seen;
    } catch (IOException gone) {
      return false;
    }
  }

  @Override
  public void findPresent(int pid, Vma vma, RunSink sink) {
    try {
      int fd = TierdModule.bind(pid);
      censusRequests.scan(fd, vma.start(), vma.end(), false, sink::accept);
      TierdModule.release(fd);
    } catch (IOException gone) {
      // It has no pages to report.
    }
  }

  /** Returns null if the module cannot stand in for {@code numa_maps}, or the process has gone. */
  ProcessSource.@Nullable Memory openMemory(ProcessFiles process) {
    try {
      return tellsPolicies ? new Walked(process, TierdModule.bind(process.pid())) : null;
    } catch (IOException gone) {
      return null;
    }
  }

  /** Memory that the census counts itself, holding the mmap lock for 16 page tables at a time. */
  private final class Walked implements ProcessSource.Memory {
    private final ProcessFiles process;
    private final int fd;

    Walked(ProcessFiles process, int fd) {
      this.process = process;
      this.fd = fd;
    }

    @Override
    public List<ProcessSource.Region> regions() {
      return MappedRegions.joined(
          process.areas(), area -> censusRequests.binding(fd, process.pid(), area.start()));
    }

    @Override
    public void locate(ProcessSource.Region region, long start, long end, RunSink sink) {
      censusRequests.scan(fd, start, end, false, sink::accept);
    }

    @Override
    public void sample(long[] addresses, int[] states) {
      censusRequests.sample(fd, addresses, 0, addresses.length, states, false);
    }

    @Override
    public void close() {
      TierdModule.release(fd);
    }
  }

  private final class Bound implements AddressSpace {
    /** Once closed it is -1, not a number that another file may have taken. */
    private int fd;

    private final TierdModule requests;

    Bound(int fd, TierdModule requests) {
      this.fd = fd;
      this.requests = requests;
    }

    @Override
    public void sample(long[] addresses, int from, int to, int[] states, boolean clear) {
      requests.sample(fd, addresses, from, to, states, clear);
    }

    @Override
    public void scan(long start, long end, boolean clear, RunSink sink) {
      requests.scan(fd, start, end, clear, sink::accept);
    }

    @Override
    public void locate(long start, long end, RunSink sink) {
      engineRequests.scan(fd, start, end, false, sink::accept);
    }

    @Override
    public void rearm() {
      if (flushTlb) {
        requests.flushTlb(fd);
      }
    }

    @Override
    public void close() {
      TierdModule.release(fd);
      fd = -1;
    }
  }
}
