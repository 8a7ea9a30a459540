package tierd.live;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MIB;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import tierd.host.AddressSpace;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.host.ProcessSnapshot;
import tierd.host.TokenBucket;
import tierd.host.Units;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;
import tierd.linux.Vma;

/**
 * Keeps a snapshot of each process. Reading a layout makes the kernel walk all of its page tables,
 * so that is redone when the process has changed size or the reading is old, as CPU time allows.
 */
final class ProcessCache {
  private static final long OLD_AFTER = 5 * SECOND;

  /** Costly layouts are trusted for this many times what they took to read. */
  private static final int TRUST_FACTOR = 400;

  private static final long SPARSE_FROM = 256 * MIB;
  private static final long LARGEST_GAP = 16 * MIB;

  private final SystemFiles files;
  private final LiveTracker tracker;
  private final LongSupplier cpuClock;
  private final TokenBucket budget;
  private final Map<Integer, Known> known = new HashMap<>();
  private long revisions;

  /** A process, what decides where it runs, and how it may grow. */
  record Seen(
      ProcessSnapshot snapshot,
      BitSet cpus,
      int lastCpu,
      long residentBytes,
      List<ProcessFiles.Growth> growths) {}

  private record Known(
      ProcessSnapshot.Id id,
      ProcessFiles.Stat stat,
      MemoryLayout layout,
      List<ProcessFiles.Growth> growths,
      long trustedUntil,
      Map<Long, Trimmed> trimmed) {}

  private record Trimmed(long end, long residentBytes, List<Mapping> parts) {}

  ProcessCache(SystemFiles files, LiveTracker tracker, LongSupplier cpuClock, TokenBucket budget) {
    this.files = files;
    this.tracker = tracker;
    this.cpuClock = cpuClock;
    this.budget = budget;
  }

  static ProcessSnapshot.Id idOf(int pid, ProcessFiles.Stat stat) {
    return new ProcessSnapshot.Id(pid, stat.startTime(), stat.stackStart());
  }

  static boolean isRunning(SystemFiles files, ProcessSnapshot.Id id) {
    ProcessFiles.Stat stat = new ProcessFiles(files, id.pid()).stat();
    return stat != null && idOf(id.pid(), stat).equals(id);
  }

  /** Returns a space just opened by pid, or closes it if the pid had changed hands by then. */
  static @Nullable AddressSpace ifStillOf(
      SystemFiles files, ProcessSnapshot.Id id, AddressSpace space) {
    if (isRunning(files, id)) {
      return space;
    }
    space.close();
    return null;
  }

  void retain(Set<Integer> pids) {
    known.keySet().retainAll(pids);
  }

  @Nullable Seen look(int pid, long now) {
    ProcessFiles process = new ProcessFiles(files, pid);
    ProcessFiles.Stat stat = process.stat();
    if (stat == null) {
      return null;
    }
    Known entry = known.get(pid);
    if (entry == null || !entry.id().equals(idOf(pid, stat))) {
      entry = read(process, stat, Map.of(), now);
    } else if (hasChanged(entry.stat(), stat)
        ? budget.balance(now) > 0
        : now >= entry.trustedUntil() && budget.fullness(now) > 0.5) {
      entry = read(process, stat, entry.trimmed(), now);
    }
    known.put(pid, entry);
    ProcessFiles.Confinement confinement = process.confinement();
    return new Seen(
        new ProcessSnapshot(entry.id(), stat.name(), confinement.nodes(), entry.layout()),
        confinement.cpus(),
        stat.lastCpu(),
        stat.residentBytes(),
        entry.growths());
  }

  private static boolean hasChanged(ProcessFiles.Stat before, ProcessFiles.Stat after) {
    long notable = before.residentBytes() / 100;
    return Math.abs(after.residentBytes() - before.residentBytes()) > notable
        || Math.abs(after.virtualBytes() - before.virtualBytes()) > notable;
  }

  private Known read(
      ProcessFiles process, ProcessFiles.Stat stat, Map<Long, Trimmed> trimmedBefore, long now) {
    long cpuBefore = cpuClock.getAsLong();
    List<Mapping> mappings = new ArrayList<>();
    Map<Integer, Long> bytesByNode = new HashMap<>();
    Map<Long, Trimmed> trimmed = new HashMap<>();
    List<ProcessFiles.Growth> growths = new ArrayList<>();
    for (Vma vma : process.vmas(growths::add)) {
      vma.bytesByNode().forEach((node, bytes) -> bytesByNode.merge(node, bytes, Long::sum));
      long size = vma.end() - vma.start();
      if (size < SPARSE_FROM || size < 4 * vma.residentBytes()) {
        mappings.add(new Mapping(vma.start(), vma.end(), vma.boundNodes()));
        continue;
      }
      Trimmed parts = trimmedBefore.get(vma.start());
      if (parts == null
          || parts.end() != vma.end()
          || Math.abs(parts.residentBytes() - vma.residentBytes()) > vma.residentBytes() / 50) {
        parts = trim(process.pid(), vma);
      }
      trimmed.put(vma.start(), parts);
      parts
          .parts()
          .forEach(part -> mappings.add(new Mapping(part.start(), part.end(), vma.boundNodes())));
    }
    long cost = cpuClock.getAsLong() - cpuBefore;
    budget.spend((double) cost, now);
    return new Known(
        idOf(process.pid(), stat),
        stat,
        new MemoryLayout(++revisions, List.copyOf(mappings), Map.copyOf(bytesByNode)),
        growths.stream().filter(Earmarks::isNotable).toList(),
        now + Math.max(OLD_AFTER, TRUST_FACTOR * cost),
        trimmed);
  }

  /** Cuts a mostly empty reservation down to its populated parts, so that samples find pages. */
  private Trimmed trim(int pid, Vma vma) {
    List<Mapping> parts = new ArrayList<>();
    tracker.findPresent(
        pid,
        vma,
        (start, end, state) -> {
          long from = Math.max(vma.start(), start & -HUGE_PAGE);
          if (!parts.isEmpty() && from - parts.get(parts.size() - 1).end() <= LARGEST_GAP) {
            from = parts.remove(parts.size() - 1).start();
          }
          parts.add(new Mapping(from, Math.min(vma.end(), Units.alignUp(end, HUGE_PAGE)), null));
        });
    return new Trimmed(vma.end(), vma.residentBytes(), parts);
  }
}
