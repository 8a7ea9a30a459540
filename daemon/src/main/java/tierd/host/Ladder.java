package tierd.host;

import java.util.Arrays;
import java.util.List;

/** The memory nodes as seen from one home node, fastest first. Equal nodes share a rung. */
public record Ladder(List<List<Integer>> rungs) {
  public int size() {
    return rungs.size();
  }

  public List<Integer> nodes(int tier) {
    return rungs.get(tier);
  }

  /** Returns each node's tier by node id, with -1 for nodes that are on no rung. */
  public int[] tiersByNode() {
    int[] tiers = new int[1 + rungs.stream().flatMap(List::stream).max(Integer::compare).orElse(0)];
    Arrays.fill(tiers, -1);
    for (int tier = 0; tier < size(); tier++) {
      for (int node : nodes(tier)) {
        tiers[node] = tier;
      }
    }
    return tiers;
  }
}
