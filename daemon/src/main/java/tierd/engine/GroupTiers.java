package tierd.engine;

import java.util.Collection;
import java.util.List;
import tierd.host.Ladder;
import tierd.host.PageState;
import tierd.policy.Tiers;

/** A group's standing on its ladder. */
final class GroupTiers implements Tiers {
  private final NodeRooms rooms;
  private Ladder ladder = new Ladder(List.of());
  private int[] tiersByNode = new int[0];
  private long[] resident = new long[0];
  private long allowance = Long.MAX_VALUE;

  GroupTiers(NodeRooms rooms) {
    this.rooms = rooms;
  }

  Ladder ladder() {
    return ladder;
  }

  void follow(Ladder next, Collection<TrackedProcess> processes) {
    ladder = next;
    tiersByNode = next.tiersByNode();
    resident = new long[next.size()];
    processes.forEach(process -> process.bytesByNode().forEach(this::add));
  }

  void add(int node, long bytes) {
    int tier = tierOfNode(node);
    if (tier >= 0) {
      resident[tier] = Math.max(0, resident[tier] + bytes);
    }
  }

  void allow(long bytes) {
    allowance = bytes;
  }

  int tierOfNode(int node) {
    return node < tiersByNode.length ? tiersByNode[node] : -1;
  }

  @Override
  public int count() {
    return ladder.size();
  }

  @Override
  public int tierOf(int state) {
    return state == 0 ? -1 : tierOfNode(PageState.node(state));
  }

  @Override
  public long residentBytes(int tier) {
    return tier < resident.length ? resident[tier] : 0;
  }

  /** Returns the room on the tier's nodes, whoever may use it. */
  long nodeRoomBytes(int tier) {
    long room = 0;
    for (int i = 0; tier < count() && i < ladder.nodes(tier).size(); i++) {
      room += rooms.of(ladder.nodes(tier).get(i)).roomBytes();
    }
    return room;
  }

  @Override
  public long roomBytes(int tier) {
    return tier == 0
        ? Math.min(nodeRoomBytes(0), allowance - residentBytes(0))
        : nodeRoomBytes(tier);
  }

  @Override
  public double freeShare(int tier) {
    long total = 0;
    for (int i = 0; i < ladder.nodes(tier).size(); i++) {
      total += rooms.of(ladder.nodes(tier).get(i)).totalBytes();
    }
    return (double) nodeRoomBytes(tier) / Math.max(1, total);
  }

  @Override
  public long allowanceBytes() {
    return allowance;
  }
}
