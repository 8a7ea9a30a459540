package tierd.census;

import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tierd.host.Mapping;
import tierd.host.OtherUser;
import tierd.host.ProcessSnapshot;
import tierd.host.RunSink;
import tierd.host.Selector;

/**
 * The raw facts that a census is made from: procfs and cgroups, or the simulator's. Whatever reads
 * a process may throw {@link tierd.host.internal.SkippedException}.
 */
public interface ProcessSource {
  /** A {@link Roll#chargedBytes} that cannot be had. */
  long UNKNOWN = -1;

  /**
   * A group's processes.
   *
   * @param chargedBytes the memory charged to its cgroups, which changes when any of them grows
   */
  record Roll(
      String name, String selector, Set<Integer> pids, List<String> notes, long chargedBytes) {}

  /** The facts that cost one small file. */
  record Vitals(ProcessSnapshot.Id id, String name, long residentBytes, long virtualBytes) {}

  /** A thread, the node of the CPU that it last ran on, and its CPU time so far. */
  record ThreadTime(int id, int node, double cpuSeconds) {}

  /**
   * One VMA.
   *
   * @param growable whether it is private, writable and anonymous
   * @param bytesByNode its resident bytes, or null if the caller is to count them
   * @param revealed what its being there shows about the whole process
   */
  record Region(
      Mapping mapping,
      boolean growable,
      @Nullable Map<Integer, Long> bytesByNode,
      OtherUser revealed) {}

  /** A process's memory, open for reading. */
  interface Memory extends AutoCloseable {
    /** Returns the VMAs in address order. */
    List<Region> regions();

    /** Reports the present pages of a range; nodes are true only if the caller is to count. */
    void locate(Region region, long start, long end, RunSink sink);

    /** Reads the states of single pages of a region that the caller is to count. */
    void sample(long[] addresses, int[] states);

    @Override
    void close();
  }

  long nanos();

  /** Returns the CPU time that the calling thread has used. */
  long cpuNanos();

  List<Roll> rollCall(List<Selector> selectors);

  /** Returns null for a process that has gone or has no memory. */
  @Nullable Vitals vitals(int pid);

  /** Returns the nodes of the process's cpuset. */
  BitSet allowedNodes(int pid);

  List<ThreadTime> threads(int pid);

  /** Returns every process on the host but the caller. */
  List<Integer> allPids();

  /** Returns whether {@link #mappedObjects} can answer at once. If not, ask again later. */
  default boolean prepareMappedObjects(int pid) {
    return true;
  }

  /** Returns the {@link Mapping.Segment#object}s that a process maps any part of. */
  List<String> mappedObjects(int pid);

  /** Returns the service, login or container that a process belongs to. */
  default String tenantOf(int pid) {
    return String.valueOf(pid);
  }

  /** Returns the processes that do not answer, whichever thread found that out. */
  default Set<Integer> stuckPids() {
    return Set.of();
  }

  /** Returns a number that tenants do not know, so that they cannot tell where probes fall. */
  default long probeSalt() {
    return 0;
  }

  /** The memory of a process that has gone has no regions. */
  Memory openMemory(int pid);
}
