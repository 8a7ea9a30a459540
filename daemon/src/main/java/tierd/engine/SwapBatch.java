package tierd.engine;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;

import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import tierd.host.MoveOutcome;
import tierd.host.PageState;
import tierd.host.Units;
import tierd.host.internal.Swap;
import tierd.policy.MemoryMap;
import tierd.policy.Move;

/**
 * Admitted pages of one process, bound for swap. Each is looked at again just before, and stays if
 * it has been used since the policy's look, or is shared, pinned or unseen.
 */
final class SwapBatch {
  private static final int MOST_PROPOSALS = 4096;
  private static final int STAYS =
      PageState.ACCESSED
          | PageState.SHARED
          | PageState.PINNED
          | PageState.UNSEEN_USE
          | PageState.GIGANTIC;

  final Group group;
  final MemoryObject object;
  private final List<Swap.Range> ranges = new ArrayList<>();
  private long bytes;
  private long aboveFastMin;

  private SwapBatch(Group group, MemoryObject object) {
    this.group = group;
    this.object = object;
    aboveFastMin = group.swap.aboveFastMin();
  }

  /** Takes at least one proposal off the group's queue. Returns null if none was admitted. */
  static @Nullable SwapBatch take(Group group, long mostBytes) {
    Deque<Move> queue = group.swap.proposals();
    MemoryMap.Space space = queue.element().space();
    MemoryObject object = group.object(space);
    if (object == null || group.swap.roomBytes() < PAGE) {
      queue.removeIf(move -> move.space().equals(space) && move.reason() == Move.Reason.SWAP_OUT);
      return null;
    }
    SwapBatch batch = new SwapBatch(group, object);
    long most =
        object.runsGuest ? Math.min(mostBytes, Admission.GUEST_PAGES_A_BATCH * PAGE) : mostBytes;
    for (int taken = 0; taken < MOST_PROPOSALS && batch.bytes < most && !queue.isEmpty(); taken++) {
      Move next = queue.element();
      if (!next.space().equals(space) || next.reason() != Move.Reason.SWAP_OUT) {
        break;
      }
      queue.remove();
      object.pages.scan(next.start(), next.end(), false, batch::admit);
    }
    return batch.bytes == 0 ? null : batch;
  }

  private void admit(long start, long end, int state) {
    long size = PageState.pageBytes(state);
    boolean isFast = group.account.tierOf(state) == 0;
    long fitting = Math.min(group.swap.roomBytes() - bytes, isFast ? aboveFastMin : Long.MAX_VALUE);
    // The kernel would split a huge page of which only a part is named.
    long from = Units.alignUp(start, size);
    long to = Math.min(end, from + Math.max(0, Math.min(end - from, fitting))) & -size;
    if (from < to && !PageState.has(state, STAYS)) {
      boolean joins =
          !ranges.isEmpty() && ranges.get(ranges.size() - 1).end() == from && from % HUGE_PAGE != 0;
      ranges.add(new Swap.Range(joins ? ranges.remove(ranges.size() - 1).start() : from, to));
      bytes += to - from;
      aboveFastMin -= isFast ? to - from : 0;
    }
  }

  long bytes() {
    return bytes;
  }

  List<Swap.Range> ranges() {
    return List.copyOf(ranges);
  }

  /**
   * Books the pages that have gone. A block that has kept all of them is not tried again for a
   * while.
   */
  void settle(long now) {
    Map<Long, Long> goneByBlock = new HashMap<>();
    for (Swap.Range range : ranges) {
      long[] reached = {range.start()};
      List<Swap.Range> gone = new ArrayList<>();
      object.pages.locate(
          range.start(),
          range.end(),
          (start, end, state) -> {
            gone.add(new Swap.Range(reached[0], start));
            reached[0] = end;
          });
      gone.add(new Swap.Range(reached[0], range.end()));
      long sent = gone.stream().mapToLong(this::book).sum();
      group.ledger.tried(
          Move.Reason.SWAP_OUT, MoveOutcome.BUSY, range.end() - range.start() - sent);
      goneByBlock.merge(range.start() & -HUGE_PAGE, sent, Long::sum);
    }
    goneByBlock.forEach((block, sent) -> object.swapBackoff.tried(block, sent == 0, now));
  }

  private long book(Swap.Range gone) {
    long length = gone.end() - gone.start();
    if (length > 0) {
      group.swap.sent(length);
      group.ledger.tried(Move.Reason.SWAP_OUT, MoveOutcome.MOVED, length);
      group
          .policy()
          .moved(
              new Move(
                  object.space,
                  gone.start(),
                  gone.end(),
                  group.account.count(),
                  Move.Reason.SWAP_OUT,
                  0),
              length);
    }
    return length;
  }
}
