package tierd.linux;

import java.util.BitSet;
import java.util.Map;

/**
 * What the kernel says about one node.
 *
 * @param kernelTier the {@code memory_tiering} rank, lower being faster, or -1
 * @param initiators the nodes that latency and bandwidth were measured from
 * @param latencyNanos HMAT read latency, or zero if unknown
 * @param bandwidth HMAT read bandwidth in MB/s, or zero if unknown
 * @param socket the package that its CPUs are in, or -1
 */
public record NumaNode(
    int id,
    BitSet cpus,
    long memoryBytes,
    boolean gpu,
    int kernelTier,
    Map<Integer, Integer> distances,
    BitSet initiators,
    long latencyNanos,
    long bandwidth,
    int socket) {
  private static final int UNREACHABLE = 255;

  public NumaNode(
      int id,
      BitSet cpus,
      long memoryBytes,
      boolean gpu,
      int kernelTier,
      Map<Integer, Integer> distances,
      BitSet initiators,
      long latencyNanos,
      long bandwidth) {
    this(
        id, cpus, memoryBytes, gpu, kernelTier, distances, initiators, latencyNanos, bandwidth, -1);
  }

  public boolean hasCpus() {
    return !cpus.isEmpty();
  }

  public boolean hasUsableMemory() {
    return memoryBytes > 0 && !gpu;
  }

  public int distanceTo(int node) {
    return distances.getOrDefault(node, node == id ? 0 : UNREACHABLE);
  }
}
