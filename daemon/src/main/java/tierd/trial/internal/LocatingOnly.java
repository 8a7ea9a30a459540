package tierd.trial.internal;

import org.jspecify.annotations.Nullable;
import tierd.host.AddressSpace;
import tierd.host.ProcessSnapshot;
import tierd.host.RunSink;
import tierd.linux.Vma;
import tierd.live.LiveTracker;

/** A periodic tracker that is told of no process, so it finds pages and disturbs none. */
record LocatingOnly(LiveTracker tracker) implements LiveTracker {
  @Override
  public String name() {
    return tracker.name();
  }

  @Override
  public @Nullable AddressSpace attach(ProcessSnapshot process) {
    return tracker.attach(process);
  }

  @Override
  public void findPresent(int pid, Vma vma, RunSink sink) {
    tracker.findPresent(pid, vma, sink);
  }

  @Override
  public void close() {
    tracker.close();
  }
}
