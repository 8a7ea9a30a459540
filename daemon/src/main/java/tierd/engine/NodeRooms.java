package tierd.engine;

import static tierd.host.Units.MILLISECOND;

import java.util.Arrays;
import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;
import tierd.host.Host;
import tierd.host.NodeRoom;
import tierd.host.Topology;
import tierd.status.Status;

/** The last known room on each node, so that policies can ask often and for nothing. */
final class NodeRooms {
  private static final NodeRoom NONE = new NodeRoom(0, 0);
  private static final long OLD_AFTER = 5 * MILLISECOND;

  private final Host host;
  private NodeRoom[] rooms = new NodeRoom[0];
  private NavigableSet<Integer> nodes = new TreeSet<>();
  private long refreshedAt;

  NodeRooms(Host host) {
    this.host = host;
  }

  void follow(Topology topology) {
    nodes = topology.nodes();
    rooms = new NodeRoom[nodes.isEmpty() ? 0 : nodes.last() + 1];
    Arrays.fill(rooms, NONE);
    refresh();
  }

  /** Saves reading twice between one batch and the next. */
  void refreshIfOld() {
    if (host.nanos() - refreshedAt >= OLD_AFTER) {
      refresh();
    }
  }

  void refresh() {
    nodes.forEach(node -> rooms[node] = host.room(node));
    refreshedAt = host.nanos();
  }

  NodeRoom of(int node) {
    return node < rooms.length ? rooms[node] : NONE;
  }

  List<Status.NodeStatus> status() {
    return nodes.stream()
        .map(node -> new Status.NodeStatus(node, of(node).totalBytes(), of(node).roomBytes()))
        .toList();
  }
}
