package tierd.live;

import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tierd.host.AddressSpace;
import tierd.host.OtherUser;
import tierd.host.ProcessSnapshot;
import tierd.host.RunSink;
import tierd.host.Tracker;
import tierd.linux.Vma;

/**
 * The trackers that work here, best first. The first watches every process but a virtual machine
 * that it cannot see, which goes to the next that can. One that keeps failing gives way to the
 * next. A later one is opened only when it is needed. The census's thread decides; the engine's
 * asks.
 */
final class TrackerChain implements LiveTracker {
  private static final Logger LOG = LoggerFactory.getLogger(TrackerChain.class);

  /** Opens a tracker, or says why it cannot run. */
  interface Opener {
    LiveTracker open(String name) throws IOException;
  }

  private final Opener opener;
  private final Queue<String> unopened;
  private final List<LiveTracker> open = new CopyOnWriteArrayList<>();
  private final List<String> reasons = new ArrayList<>();
  private volatile Map<ProcessSnapshot.Id, LiveTracker> guests = Map.of();

  /** The CPU time that each retired tracker had used. */
  private final List<Long> retired = new CopyOnWriteArrayList<>();

  TrackerChain(List<String> names, Opener opener) throws IOException {
    this.opener = opener;
    unopened = new ArrayDeque<>(names);
    if (!openNext()) {
      throw new IOException(
          "no tracker can run: " + String.join("; ", reasons) + "; see 'tierd doctor'");
    }
    LOG.info(
        "tracker: {} ({})",
        name(),
        names.size() == 1
            ? "as configured"
            : reasons.isEmpty() ? "the first choice" : String.join("; ", reasons));
  }

  /** Returns the module behind a tracker, if it is in use. */
  static @Nullable ModuleTracker moduleOf(LiveTracker tracker) {
    LiveTracker first = tracker instanceof TrackerChain chain ? chain.first() : tracker;
    return first instanceof ModuleTracker module ? module : null;
  }

  private boolean openNext() {
    for (String name = unopened.poll(); name != null; name = unopened.poll()) {
      try {
        open.add(opener.open(name));
        return true;
      } catch (IOException e) {
        reasons.add(name + " is unavailable: " + e.getMessage());
      }
    }
    return false;
  }

  private LiveTracker first() {
    return open.get(0);
  }

  @Override
  public void follow(List<ProcessSnapshot> processes) {
    open.stream().filter(LiveTracker::hasFailed).findFirst().ifPresent(this::replace);
    Map<ProcessSnapshot.Id, LiveTracker> chosen = new HashMap<>();
    for (ProcessSnapshot process : processes) {
      if (process.layout().otherUser() == OtherUser.GUEST) {
        LiveTracker known = guests.get(process.id());
        chosen.put(process.id(), known != null ? known : choose(process));
      }
    }
    guests = chosen;
    for (LiveTracker tracker : open) {
      tracker.follow(
          open.size() == 1
              ? processes
              : processes.stream().filter(process -> forProcess(process).equals(tracker)).toList());
    }
  }

  /** The last tracker is kept, since it may recover. */
  private void replace(LiveTracker failed) {
    if (open.size() > 1 || openNext()) {
      open.remove(failed);
      guests = Map.of();
      retired.add(failed.backgroundCpuNanos());
      failed.close();
      LOG.warn("the {} tracker keeps failing, and {} takes over", failed.name(), name());
    }
  }

  private LiveTracker choose(ProcessSnapshot guest) {
    for (int i = 0; i < open.size() || openNext(); i++) {
      if (open.get(i).seesAllUse(guest)) {
        return open.get(i);
      }
    }
    return first();
  }

  @Override
  public Tracker forProcess(ProcessSnapshot process) {
    return guests.getOrDefault(process.id(), first()).forProcess(process);
  }

  @Override
  public boolean hasFailed() {
    return first().hasFailed();
  }

  @Override
  public long revision() {
    return retired.size();
  }

  @Override
  public String name() {
    return first().name();
  }

  @Override
  public @Nullable AddressSpace attach(ProcessSnapshot process) {
    return forProcess(process).attach(process);
  }

  @Override
  public boolean seesAllUse(ProcessSnapshot process) {
    return forProcess(process).seesAllUse(process);
  }

  @Override
  public long periodNanos() {
    return first().periodNanos();
  }

  @Override
  public long backgroundCpuNanos() {
    return retired.stream().mapToLong(Long::longValue).sum()
        + open.stream().mapToLong(Tracker::backgroundCpuNanos).sum();
  }

  @Override
  public void findPresent(int pid, Vma vma, RunSink sink) {
    first().findPresent(pid, vma, sink);
  }

  @Override
  public void close() {
    open.forEach(Tracker::close);
  }
}
