package tierd.engine;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.util.Queue;
import org.jspecify.annotations.Nullable;
import tierd.host.Mapping;
import tierd.host.PageState;
import tierd.host.RunSink;
import tierd.host.Units;
import tierd.policy.Move;

/**
 * Takes moves off one of a group's queues and admits their pages one by one, as they are now. Every
 * rule about where a page may go is here.
 */
final class BatchBuilder implements RunSink {
  /** Bounds on the page-table walking done for one batch. */
  private static final long SLICE_BYTES = 16 * MIB;

  private static final int MOST_SLICES = 2048;

  /** A group at its minimum may dip by this share of it, to swap cold pages for hot ones. */
  private static final int SWAP_SLACK_DIVISOR = 32;

  private static final long NOT_STOPPED = -1;

  private final Group group;
  private final GroupTiers tiers;
  private final NodeRooms rooms;
  private final boolean promoting;
  private final long mostBytes;
  private final boolean roomIsComing;
  private @Nullable Batch batch;
  private @Nullable Move move;
  private int targetTier;
  private long room;
  private long aboveFastMin;
  private long stoppedAt;
  private @Nullable Refusal obstacle;
  private boolean waiting;

  /** {@code roomIsComing} makes promotions wait for pending demotions instead of giving up. */
  BatchBuilder(
      Group group, NodeRooms rooms, boolean promoting, long mostBytes, boolean roomIsComing) {
    this.group = group;
    this.tiers = group.tiers;
    this.rooms = rooms;
    this.promoting = promoting;
    this.mostBytes = mostBytes;
    this.roomIsComing = roomIsComing;
    long fastMin = group.config().fastMin().of(tiers.residentBytes());
    long slack =
        group.plan().queue(true).isEmpty() ? 0 : Math.max(HUGE_PAGE, fastMin / SWAP_SLACK_DIVISOR);
    aboveFastMin = fastMin == 0 ? Long.MAX_VALUE : tiers.residentBytes(0) - fastMin + slack;
  }

  /** Returns whether the queue is held up by something that only another move can clear. */
  boolean isWaiting() {
    return waiting;
  }

  @Nullable Batch build() {
    Queue<Move> queue = group.plan().queue(promoting);
    for (int slices = 0; slices < MOST_SLICES && !queue.isEmpty(); slices++) {
      Move next = queue.remove();
      stoppedAt = NOT_STOPPED;
      obstacle = null;
      long resumeAt = admitSlice(next);
      if (obstacle != null && !hasPages()) {
        waiting =
            promoting
                ? roomIsComing
                : obstacle == Refusal.FAST_MIN && !group.plan().queue(true).isEmpty();
        if (!waiting) {
          group.ledger.refused(obstacle, next.end() - resumeAt);
          continue;
        }
      }
      if (resumeAt < next.end()) {
        queue.add(next.from(resumeAt));
      }
      if (stoppedAt != NOT_STOPPED) {
        break;
      }
    }
    return hasPages() ? batch : null;
  }

  private boolean hasPages() {
    return batch != null && batch.bytes() > 0;
  }

  /** Deals with the part of a move in its first mapping, and returns where the rest begins. */
  private long admitSlice(Move next) {
    TrackedProcess process = group.process(next.space());
    Mapping mapping = process == null ? null : process.firstMappingEndingAfter(next.start());
    if (process == null
        || mapping == null
        || mapping.start() >= next.end()
        || next.tier() >= tiers.count()) {
      return next.end();
    }
    long start = Math.max(next.start(), mapping.start());
    long end = Math.min(Math.min(next.end(), mapping.end()), (start + SLICE_BYTES) & -HUGE_PAGE);
    int node = chooseNode(process, mapping, next.tier(), end - start);
    if (node < 0) {
      return end;
    } else if (batch != null && hasPages() && (batch.process != process || batch.node != node)) {
      stoppedAt = start;
      return start;
    } else if (!hasPages()) {
      batch = new Batch(group, process, node);
    }
    targetTier = tiers.tierOfNode(node);
    room =
        Math.min(
            rooms.of(node).roomBytes(),
            targetTier == 0 ? tiers.allowanceBytes() - tiers.residentBytes(0) : Long.MAX_VALUE);
    move = next;
    if (room < PAGE) {
      stop(start, Refusal.NO_ROOM);
    } else {
      next.space().pages().locate(start, end, this);
    }
    return stoppedAt == NOT_STOPPED ? end : stoppedAt;
  }

  /** Returns the roomiest allowed node of the tier. A demotion skips tiers that cannot take it. */
  private int chooseNode(TrackedProcess process, Mapping mapping, int tier, long bytes) {
    int best = -1;
    Refusal refusal = Refusal.CPUSET;
    for (int rung = tier; rung < (promoting ? tier + 1 : tiers.count()); rung++) {
      for (int node : tiers.ladder().nodes(rung)) {
        if (!process.snapshot().allowedNodes().get(node)) {
          continue;
        }
        if (!mapping.allows(node)) {
          refusal = Refusal.MEMORY_POLICY;
        } else if (best < 0 || rooms.of(node).roomBytes() > rooms.of(best).roomBytes()) {
          best = node;
        }
      }
      if (best >= 0 && rooms.of(best).roomBytes() >= Math.min(bytes, HUGE_PAGE)) {
        break;
      }
    }
    if (best < 0) {
      group.ledger.refused(refusal, bytes);
    }
    return best;
  }

  @Override
  public void accept(long start, long end, int state) {
    Move current = requireNonNull(move);
    int tier = tiers.tierOf(state);
    if (stoppedAt != NOT_STOPPED
        || tier < 0
        || (promoting ? tier <= targetTier : tier >= current.tier())) {
      return;
    } else if (PageState.has(state, PageState.SHARED) && !group.config().moveShared()) {
      group.ledger.refused(Refusal.SHARED, end - start);
      return;
    } else if (!promoting && PageState.has(state, PageState.UNSEEN_USE)) {
      group.ledger.refused(Refusal.UNSEEN_USE, end - start);
      return;
    }
    Batch pages = requireNonNull(batch);
    long pageBytes = PageState.pageBytes(state);
    for (long address = Units.alignUp(start, pageBytes);
        address < end && stoppedAt == NOT_STOPPED;
        address += pageBytes) {
      if (pages.bytes() >= mostBytes) {
        stop(address, null);
      } else if (pages.bytes() + pageBytes > room) {
        stop(address, Refusal.NO_ROOM);
      } else if (tier == 0 && pageBytes > aboveFastMin) {
        stop(address, Refusal.FAST_MIN);
      } else {
        aboveFastMin -= tier == 0 ? pageBytes : 0;
        pages.add(address, state, current);
      }
    }
  }

  private void stop(long address, @Nullable Refusal cause) {
    stoppedAt = address;
    obstacle = cause;
  }
}
