package tierd.live;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import tierd.host.AddressSpace;
import tierd.host.ProcessSnapshot;
import tierd.host.RunSink;
import tierd.linux.SystemFiles;
import tierd.linux.TierdModule;
import tierd.linux.Vma;

/** Exact accessed bits, from the kernel module. */
final class ModuleTracker implements LiveTracker {
  private final SystemFiles files;
  private final boolean flushTlb;
  private final TierdModule engineRequests = new TierdModule();
  private final TierdModule workerRequests = new TierdModule();

  ModuleTracker(SystemFiles files, boolean flushTlb) throws IOException {
    TierdModule.check();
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
      return ProcessCache.ifStillOf(
          files, process.id(), new Bound(TierdModule.bind(process.id().pid())));
    } catch (IOException gone) {
      return null;
    }
  }

  @Override
  public void findPresent(int pid, Vma vma, RunSink sink) {
    try {
      int fd = TierdModule.bind(pid);
      workerRequests.scan(fd, vma.start(), vma.end(), false, sink::accept);
      TierdModule.release(fd);
    } catch (IOException gone) {
      // It has no pages to report.
    }
  }

  private final class Bound implements AddressSpace {
    /** Once closed it is -1, not a number that another file may have taken. */
    private int fd;

    Bound(int fd) {
      this.fd = fd;
    }

    @Override
    public void sample(long[] addresses, int from, int to, int[] states, boolean clear) {
      engineRequests.sample(fd, addresses, from, to, states, clear);
    }

    @Override
    public void scan(long start, long end, boolean clear, RunSink sink) {
      engineRequests.scan(fd, start, end, clear, sink::accept);
    }

    @Override
    public void rearm() {
      if (flushTlb) {
        engineRequests.flushTlb(fd);
      }
    }

    @Override
    public void close() {
      TierdModule.release(fd);
      fd = -1;
    }
  }
}
