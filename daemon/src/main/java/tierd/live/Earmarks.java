package tierd.live;

import static tierd.host.Units.MIB;

import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tierd.linux.NumaNode;
import tierd.linux.ProcessFiles;

/**
 * Free memory that is spoken for. A process confined to one node cannot spill over when it grows,
 * so if tierd had filled that node, the kernel would kill it.
 */
final class Earmarks {
  /** Above a thread's stack, which is seldom used to the full. */
  private static final long NOTABLE_BYTES = 16 * MIB;

  private Earmarks() {}

  static boolean isNotable(ProcessFiles.Growth growth) {
    return growth.bytes() >= NOTABLE_BYTES;
  }

  /** Returns bytes by node. Reservations are often hopeful, so they get half a node at most. */
  static Map<Integer, Long> of(List<ProcessCache.Seen> processes, List<NumaNode> nodes) {
    Map<Integer, Long> earmarks = new HashMap<>();
    for (NumaNode node : nodes) {
      long wanted = 0;
      for (ProcessCache.Seen process : processes) {
        for (ProcessFiles.Growth growth : process.growths()) {
          if (growth.bytes() <= node.memoryBytes() && isConfined(process, growth, node.id())) {
            wanted += growth.bytes();
          }
        }
      }
      earmarks.put(node.id(), Math.min(wanted, node.memoryBytes() / 2));
    }
    return earmarks;
  }

  private static boolean isConfined(
      ProcessCache.Seen process, ProcessFiles.Growth growth, int node) {
    BitSet usable = (BitSet) process.snapshot().allowedNodes().clone();
    BitSet bound = growth.boundNodes();
    // An interleave, which reads as bound to nothing, falls back to any node.
    if (bound != null && !bound.isEmpty()) {
      usable.and(bound);
    }
    return usable.cardinality() == 1 && usable.get(node);
  }
}
