package tierd.sim;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import tierd.host.Ladder;
import tierd.host.NodeRoom;
import tierd.host.Topology;

/** A scenario's memory: node {@code s} is socket {@code s}'s DRAM, and the slow nodes follow. */
final class SimulatedNodes {
  final Topology topology;

  private final long[] total;
  private final long[] free;

  SimulatedNodes(int sockets, long fastBytes, long slowBytes) {
    total = new long[2 * sockets];
    Arrays.setAll(total, node -> node < sockets ? fastBytes : slowBytes);
    free = total.clone();
    NavigableMap<Integer, Ladder> ladders = new TreeMap<>();
    for (int socket = 0; socket < sockets; socket++) {
      List<List<Integer>> rungs = new ArrayList<>();
      for (int first : slowBytes == 0 ? new int[] {0} : new int[] {0, sockets}) {
        int local = first + socket;
        rungs.add(List.of(local));
        rungs.add(
            IntStream.range(first, first + sockets).filter(node -> node != local).boxed().toList());
      }
      ladders.put(socket, new Ladder(rungs.stream().filter(rung -> !rung.isEmpty()).toList()));
    }
    topology = new Topology(ladders);
  }

  int count() {
    return total.length;
  }

  NodeRoom room(int node) {
    return new NodeRoom(total[node], free[node]);
  }

  long freeBytes(int node) {
    return free[node];
  }

  /** Negative bytes are given back. */
  void take(int node, long bytes) {
    free[node] -= bytes;
  }
}
