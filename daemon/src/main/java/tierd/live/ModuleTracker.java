package tierd.live;

import java.io.IOException;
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

  private final TierdModule guestProbe = TierdModule.forGuests();

  ModuleTracker(SystemFiles files, boolean flushTlb) throws IOException {
    TierdModule.check();
    tellsPolicies = TierdModule.tellsPolicies();
    if (!tellsPolicies) {
      LOG.warn(
          "the loaded module is from an earlier release, so it cannot see virtual machines or page"
              + " cache, and counting a large process's memory can stall it; reload the module");
    }
    cache = tellsPolicies ? new PageCache(files) : null;
    this.files = files;
    this.flushTlb = flushTlb;
  }

  @Override
  public String name() {
    return "module";
  }

  @Override
  public @Nullable AddressSpace attach(ProcessSnapshot process) {
    boolean mayHaveGuest = process.layout().otherUser() == OtherUser.GUEST;
    return ProcessIds.attach(
        files,
        process.id(),
        () -> new ModulePages(files, process.id().pid(), mayHaveGuest, flushTlb));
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
      ModulePages.REQUESTS.get().scan(fd, vma.start(), vma.end(), false, sink::accept);
      TierdModule.release(fd);
    } catch (IOException gone) {
      // It has no pages to report.
    }
  }

  /** Returns null if the module cannot stand in for {@code numa_maps}, or the process has gone. */
  ProcessSource.@Nullable Memory openMemory(ProcessFiles process) {
    try {
      return tellsPolicies ? new ModulePages(files, process.pid(), false, false).forCensus() : null;
    } catch (IOException gone) {
      return null;
    }
  }
}
