package tierd.engine;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tierd.host.MoveOutcome;
import tierd.host.PageState;
import tierd.policy.Move;

/** Admitted pages of one memory object, bound for one node. The mover sees only copies of it. */
final class Batch {
  /** Adjacent pages in one state, from one move. */
  private record Run(long start, int pages, int state, Move move) {
    boolean isOfSameMoveAs(Run next) {
      return move.start() == next.move.start() && move.equals(next.move);
    }

    boolean isBookedWith(Run next) {
      return PageState.node(state) == PageState.node(next.state)
          && (start & -HUGE_PAGE) == (next.start & -HUGE_PAGE);
    }
  }

  final Group group;
  final MemoryObject object;
  final int node;

  /** Whether they are hugetlb pages. */
  final boolean pooled;

  /** Whether the operator ordered it, and not the policy. */
  final boolean ordered;

  private final List<Run> runs = new ArrayList<>();
  private final Map<Long, BitSet> addedByBlock = new HashMap<>();
  private long lastBlock = -1;
  private BitSet added = new BitSet();
  private int size;
  private long bytes;

  Batch(Group group, MemoryObject object, int node, boolean pooled, boolean ordered) {
    this.ordered = ordered;
    this.pooled = pooled;
    this.group = group;
    this.object = object;
    this.node = node;
  }

  /** Adds whole pages, but not those that an overlapping move has already added. */
  void add(long start, long end, int state, Move move) {
    long pageBytes = PageState.pageBytes(state);
    for (long at = start; at < end; ) {
      long block = at & -HUGE_PAGE;
      long stop = pageBytes > PAGE ? at + PAGE : Math.min(end, block + HUGE_PAGE);
      if (block != lastBlock) {
        lastBlock = block;
        added = addedByBlock.computeIfAbsent(block, unseen -> new BitSet());
      }
      int limit = (int) ((stop - block) / PAGE);
      for (int from = added.nextClearBit((int) ((at - block) / PAGE)); from < limit; ) {
        int taken = added.nextSetBit(from);
        int to = taken < 0 ? limit : Math.min(limit, taken);
        added.set(from, to);
        runs.add(new Run(block + from * PAGE, to - from, state, move));
        size += to - from;
        bytes += (to - from) * pageBytes;
        from = added.nextClearBit(to);
      }
      at = pageBytes > PAGE ? at + pageBytes : stop;
    }
  }

  long bytes() {
    return bytes;
  }

  /** Returns how many pages it has, of whatever size. */
  int size() {
    return size;
  }

  /** Returns whether most of its pages are huge. */
  boolean isHuge() {
    return bytes > size * HUGE_PAGE / 2;
  }

  long[] addresses() {
    long[] addresses = new long[size];
    int next = 0;
    for (Run run : runs) {
      for (int page = 0; page < run.pages(); page++) {
        addresses[next++] = run.start() + page * PAGE;
      }
    }
    return addresses;
  }

  /** Books the results of a move made at time {@code at}, and returns the bytes that moved. */
  long settle(MoveOutcome[] outcomes, long at) {
    long owed = group.account.owedBytes();
    boolean promoting = runs.get(0).move().reason().promotes();
    boolean chosen = !ordered && (promoting || owed + group.account.idleWantedBytes() == 0);
    long total = 0;
    long ofMove = 0;
    long ofBlock = 0;
    boolean allBusy = true;
    int first = 0;
    for (int i = 0; i < runs.size(); i++) {
      Run run = runs.get(i);
      long moved = settle(run, outcomes, first, chosen, at);
      for (int page = 0; page < run.pages() && allBusy; page++) {
        allBusy = outcomes[first + page] == MoveOutcome.BUSY;
      }
      first += run.pages();
      ofMove += moved;
      if (ofMove > 0
          && !ordered
          && (i + 1 == runs.size() || !run.isOfSameMoveAs(runs.get(i + 1)))) {
        group.policy().moved(run.move(), ofMove);
        ofMove = 0;
      }
      total += moved;
      group.brake.charge(chosen ? moved : 0, PageState.pageBytes(run.state()) > PAGE, promoting);
      ofBlock += moved;
      if (i + 1 == runs.size() || !run.isBookedWith(runs.get(i + 1))) {
        object.backoff.tried(run.start(), allBusy, at);
        allBusy = true;
        int source = PageState.node(run.state());
        if (ofBlock > 0 && object.counts.moved(run.start(), ofBlock, source, node, at)) {
          if (pooled) {
            group.account.movedPooled(source, node, ofBlock);
          } else {
            group.account.moved(source, node, ofBlock, at);
          }
        }
        ofBlock = 0;
      }
    }
    group.ledger.ordered(ordered ? total : 0);
    return total;
  }

  private long settle(Run run, MoveOutcome[] outcomes, int first, boolean chosen, long at) {
    long pageBytes = PageState.pageBytes(run.state());
    Move.Reason reason = run.move().reason();
    long moved = 0;
    for (int from = 0, to; from < run.pages(); from = to) {
      MoveOutcome outcome = outcomes[first + from];
      to = from + 1;
      while (to < run.pages() && outcomes[first + to] == outcome) {
        to++;
      }
      group.ledger.tried(reason, outcome, (to - from) * pageBytes);
      if (outcome == MoveOutcome.MOVED) {
        group.ledger.moved(
            object.space.id(),
            run.start() + from * PAGE,
            to - from,
            pageBytes,
            reason.promotes(),
            at);
        moved += (to - from) * pageBytes;
        boolean crosses =
            group.account.tierOf(run.state()) == 0 || group.account.tierOfNode(node) == 0;
        if (crosses && chosen) {
          object.displacement.crossed(run.start() + from * PAGE, (to - from) * pageBytes);
        }
      }
    }
    return moved;
  }
}
