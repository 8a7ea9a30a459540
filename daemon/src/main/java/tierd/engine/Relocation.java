package tierd.engine;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import tierd.host.PageState;
import tierd.policy.MemoryMap;
import tierd.policy.Move;

/**
 * Moves that the operator has ordered for one group: back to its fastest tier, or off a node. They
 * ignore heat, limits and pauses, and obey room, cpusets and memory policies.
 */
final class Relocation {
  private static final int NO_NODE = -1;

  /** Pages are born, and mappings are found, while a pass goes on. */
  private static final int MOST_PASSES = 3;

  final Group group;
  final Queue<Move> moves = new ArrayDeque<>();

  /** False if it was interrupted. */
  final CompletableFuture<Boolean> finished = new CompletableFuture<>();

  private final int drainedNode;
  private int passes;
  private long movedBeforePass = -1;

  private Relocation(Group group, int drainedNode) {
    this.group = group;
    this.drainedNode = drainedNode;
  }

  static Relocation home(Group group) {
    return new Relocation(group, NO_NODE);
  }

  static Relocation off(Group group, int node) {
    return new Relocation(group, node);
  }

  boolean drains(int node) {
    return drainedNode == node;
  }

  boolean isDrain() {
    return drainedNode != NO_NODE;
  }

  /**
   * Begins another pass if the last has ended and moved something. Returns false once it is over.
   */
  boolean goesOn() {
    long moved = group.ledger.orderedBytes();
    if (moves.isEmpty()
        && moved != movedBeforePass
        && passes++ < MOST_PASSES
        && !finished.isDone()) {
      movedBeforePass = moved;
      for (MemoryMap.Area area : group.memory().areas()) {
        moves.add(new Move(area.space(), area.start(), area.end(), 0, Move.Reason.RESTORE, 0));
      }
    }
    if (moves.isEmpty()) {
      finished.complete(true);
    }
    return !finished.isDone();
  }

  boolean takes(int state) {
    return isDrain() ? PageState.node(state) == drainedNode : group.account.tierOf(state) > 0;
  }

  /** Returns the tiers to try, in order. A drain uses faster memory last. */
  int[] targetTiers() {
    if (!isDrain()) {
      return new int[] {0};
    }
    int own = group.account.tierOfNode(drainedNode);
    return IntStream.concat(
            IntStream.range(Math.max(0, own), group.account.count()),
            IntStream.iterate(own - 1, tier -> tier >= 0, tier -> tier - 1))
        .toArray();
  }

  /** Returns a move with the reason that its direction calls for. */
  Move toward(int tier, Move move) {
    if (!isDrain()) {
      return move;
    }
    Move.Reason reason =
        tier < group.account.tierOfNode(drainedNode)
            ? Move.Reason.DRAIN_UP
            : Move.Reason.DRAIN_DOWN;
    return new Move(move.space(), move.start(), move.end(), move.tier(), reason, move.priority());
  }
}
