package tierd.host;

import java.util.BitSet;

/** A process at the time of a census; {@code allowedNodes} is its cpuset. */
public record ProcessSnapshot(Id id, String name, BitSet allowedNodes, MemoryLayout layout) {
  /** Names one address space: a reused pid has a later start, and an exec a new stack. */
  public record Id(int pid, long startTime, long stackStart) {}
}
