package tierd.live;

import java.util.List;
import tierd.linux.NumaNode;

/**
 * Tells which nodes with CPUs are parts of one socket, as sub-NUMA clustering makes them. With
 * three or more parts, one alone would be too small a fast tier for the little that it is nearer,
 * so they count as one. Halves stay apart.
 */
final class Sockets {
  /** Most firmware puts another socket at twice a node's distance from itself, or more. */
  static final int REMOTE = 20;

  private static final int FEWEST_PARTS = 3;

  private final List<NumaNode> withCpus;

  Sockets(List<NumaNode> memory) {
    withCpus = memory.stream().filter(NumaNode::hasCpus).toList();
  }

  /** Returns the nodes that count as one with a node, itself included. */
  List<NumaNode> partsWith(NumaNode node) {
    List<NumaNode> near = near(node);
    // In a mesh of sockets, a neighbour's neighbours are not all one's own.
    boolean isSocket =
        near.size() >= FEWEST_PARTS
            && near.contains(node)
            && near.stream().allMatch(part -> near(part).equals(near));
    return isSocket ? near : List.of(node);
  }

  private List<NumaNode> near(NumaNode node) {
    return withCpus.stream()
        .filter(other -> node.distanceTo(other.id()) < REMOTE && other.socket() == node.socket())
        .toList();
  }
}
