package tierd.engine;

import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;
import tierd.host.MoveOutcome;
import tierd.host.PageState;
import tierd.policy.Move;

/** Admitted pages of one process, bound for one node. The mover sees only copies of it. */
final class Batch {
  final Group group;
  final TrackedProcess process;
  final int node;
  private final Set<Long> added = new HashSet<>();
  private long[] addresses = new long[64];
  private int[] states = new int[64];
  private Move[] moves = new Move[64];
  private int size;
  private long bytes;

  Batch(Group group, TrackedProcess process, int node) {
    this.group = group;
    this.process = process;
    this.node = node;
  }

  /** Ignores a page that an overlapping move has already added. */
  void add(long address, int state, Move move) {
    if (!added.add(address)) {
      return;
    }
    if (size == addresses.length) {
      addresses = Arrays.copyOf(addresses, 2 * size);
      states = Arrays.copyOf(states, 2 * size);
      moves = Arrays.copyOf(moves, 2 * size);
    }
    addresses[size] = address;
    states[size] = state;
    moves[size++] = move;
    bytes += PageState.pageBytes(state);
  }

  long bytes() {
    return bytes;
  }

  long[] addresses() {
    return Arrays.copyOf(addresses, size);
  }

  /** Books the mover's results, and returns the bytes that moved. */
  long settle(MoveOutcome[] outcomes, long now) {
    long total = 0;
    long ofMove = 0;
    for (int i = 0; i < size; i++) {
      long pageBytes = PageState.pageBytes(states[i]);
      group.ledger.tried(moves[i].reason(), outcomes[i], pageBytes);
      if (outcomes[i] == MoveOutcome.MOVED) {
        process.moved(PageState.node(states[i]), node, pageBytes);
        group.tiers.add(PageState.node(states[i]), -pageBytes);
        group.tiers.add(node, pageBytes);
        group.ledger.moved(
            process.space.id(), addresses[i], pageBytes, moves[i].reason().promotes(), now);
        ofMove += pageBytes;
      }
      if (ofMove > 0 && (i + 1 == size || !moves[i + 1].equals(moves[i]))) {
        group.policy().moved(moves[i], ofMove);
        total += ofMove;
        ofMove = 0;
      }
    }
    return total;
  }
}
