package tierd.engine;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.util.Queue;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tierd.arbiter.Account;
import tierd.host.Mapping;
import tierd.host.PageState;
import tierd.host.RunSink;
import tierd.host.Units;
import tierd.policy.Move;

/**
 * Takes moves off one of a group's queues, or off a {@link Relocation}, and admits their pages one
 * by one, as they are now. Every rule about where a page may go is here.
 */
final class BatchBuilder implements RunSink {
  /** Bounds on the page-table walking done for one batch. */
  private static final long SLICE_BYTES = 16 * MIB;

  private static final int MOST_SLICES = 2048;

  /** A group at its minimum may dip by this share of it, to exchange cold pages for hot ones. */
  private static final int EXCHANGE_SLACK_DIVISOR = 32;

  private static final long NOT_STOPPED = -1;

  /** Where a mapping's pages go when they are bound for a tier. Many small moves share one. */
  private record Target(MemoryObject object, Mapping mapping, int tier, int node, long room) {
    boolean serves(Move move) {
      return room >= HUGE_PAGE
          && move.space().id() == object.space.id()
          && move.tier() == tier
          && move.start() >= mapping.start()
          && move.start() < mapping.end();
    }
  }

  private final Group group;
  private final Account tiers;
  private final boolean promoting;
  private final @Nullable Relocation order;
  private final Queue<Move> queue;
  private final long mostBytes;
  private final long now;
  private final BlockCache blocks = new BlockCache();
  private @Nullable Batch batch;
  private @Nullable Move move;
  private @Nullable Target target;
  private int targetTier;
  private long room;
  private long aboveFastMin;
  private long stoppedAt;
  private @Nullable Refusal obstacle;
  private boolean waiting;

  BatchBuilder(Group group, boolean promoting, long mostBytes, long now) {
    this(group, promoting, null, mostBytes, now);
  }

  BatchBuilder(Relocation order, long mostBytes, long now) {
    this(order.group, false, order, mostBytes, now);
  }

  private BatchBuilder(
      Group group, boolean promoting, @Nullable Relocation order, long mostBytes, long now) {
    this.order = order;
    queue = order != null ? order.moves : group.plan().queue(promoting);
    this.now = now;
    this.group = group;
    this.tiers = group.account;
    this.promoting = promoting;
    this.mostBytes = mostBytes;
    long fastMin = order != null ? 0 : tiers.fastMinBytes();
    long slack =
        group.plan().queue(true).isEmpty()
            ? 0
            : Math.max(HUGE_PAGE, fastMin / EXCHANGE_SLACK_DIVISOR);
    aboveFastMin = fastMin == 0 ? Long.MAX_VALUE : tiers.residentBytes(0) - fastMin + slack;
  }

  /** Returns whether the queue is held up by something that only another move can clear. */
  boolean isWaiting() {
    return waiting;
  }

  @Nullable Batch build() {
    for (int slices = 0; slices < MOST_SLICES && !queue.isEmpty(); slices++) {
      Move next = queue.remove();
      stoppedAt = NOT_STOPPED;
      obstacle = null;
      long resumeAt = admitSlice(next);
      if (obstacle != null && !hasPages()) {
        waiting = order == null && mayClear(obstacle, next.tier());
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

  /** Returns whether moves that are still to come may take an obstacle away. */
  private boolean mayClear(Refusal cause, int tier) {
    boolean oppositeQueued = !group.plan().queue(!promoting).isEmpty();
    if (promoting) {
      return oppositeQueued || (cause != Refusal.POOL_FULL && tiers.isRoomComing(tier));
    }
    return oppositeQueued
        && (cause == Refusal.FAST_MIN
            || (cause == Refusal.POOL_FULL && tiers.poolRoomBytes(0) > 0));
  }

  private long roomOn(int node, Mapping mapping) {
    if (order != null) {
      return tiers.freeBytes(node, mapping.pooled());
    }
    return mapping.pooled() ? tiers.admissiblePooledBytes(node) : tiers.admissibleBytes(node);
  }

  private Refusal lackOfRoom() {
    return requireNonNull(batch).pooled ? Refusal.POOL_FULL : Refusal.NO_ROOM;
  }

  private boolean hasPages() {
    return batch != null && batch.bytes() > 0;
  }

  /** Deals with the part of a move in its first mapping, and returns where the rest begins. */
  private long admitSlice(Move next) {
    Target to = target;
    if (to == null || !to.serves(next)) {
      MemoryObject object = group.object(next.space());
      Mapping mapping = object == null ? null : object.firstMappingEndingAfter(next.start());
      if (object == null
          || mapping == null
          || mapping.start() >= next.end()
          || next.tier() >= tiers.count()) {
        return next.end();
      }
      long end = sliceEnd(next, mapping);
      int node =
          chooseNode(object, mapping, next.tier(), end - Math.max(next.start(), mapping.start()));
      if (node < 0) {
        return end;
      }
      to = new Target(object, mapping, next.tier(), node, roomOn(node, mapping));
    }
    long start = Math.max(next.start(), to.mapping().start());
    long end = sliceEnd(next, to.mapping());
    if (batch != null
        && hasPages()
        && (batch.object != to.object()
            || batch.node != to.node()
            || batch.pooled != to.mapping().pooled())) {
      stoppedAt = start;
      return start;
    } else if (!hasPages()) {
      batch = new Batch(group, to.object(), to.node(), to.mapping().pooled(), order != null);
    }
    target = to;
    targetTier = tiers.tierOfNode(to.node());
    room = to.room();
    move = order != null ? order.toward(targetTier, next) : next;
    if (room < PAGE) {
      stop(start, lackOfRoom());
    } else {
      blocks.locate(next.space(), start, end, queue.peek(), this);
    }
    return stoppedAt == NOT_STOPPED ? end : stoppedAt;
  }

  private static long sliceEnd(Move move, Mapping mapping) {
    long start = Math.max(move.start(), mapping.start());
    return Math.min(Math.min(move.end(), mapping.end()), (start + SLICE_BYTES) & -HUGE_PAGE);
  }

  /** Returns the roomiest allowed node of the tier. A demotion skips tiers that cannot take it. */
  private int chooseNode(MemoryObject object, Mapping mapping, int tier, long bytes) {
    int best = -1;
    Refusal refusal = Refusal.CPUSET;
    int[] rungs =
        order != null
            ? order.targetTiers()
            : IntStream.range(tier, promoting ? tier + 1 : tiers.count()).toArray();
    for (int rung : rungs) {
      for (int node : tiers.ladder().nodes(rung)) {
        if (!object.allowedNodes.get(node) || (order != null && order.drains(node))) {
          continue;
        }
        if (!mapping.allows(node)) {
          refusal = Refusal.MEMORY_POLICY;
        } else if (best < 0 || roomOn(node, mapping) > roomOn(best, mapping)) {
          best = node;
        }
      }
      if (best >= 0 && roomOn(best, mapping) >= Math.min(bytes, HUGE_PAGE)) {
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
    boolean misplaced =
        order != null ? order.takes(state) : promoting ? tier > targetTier : tier < current.tier();
    if (stoppedAt != NOT_STOPPED || tier < 0 || !misplaced) {
      return;
    } else if (PageState.has(state, PageState.PINNED)) {
      refuse(Refusal.PINNED, end - start, state);
      return;
    } else if (order != null) {
      take(start, end, state, tier);
      return;
    } else if (PageState.has(state, PageState.SHARED) && !group.config().moveShared()) {
      refuse(Refusal.SHARED, end - start, state);
      return;
    } else if (!promoting && PageState.has(state, PageState.UNSEEN_USE)) {
      refuse(Refusal.UNSEEN_USE, end - start, state);
      return;
    }
    RetryBackoff backoff = requireNonNull(batch).object.backoff;
    long step = backoff.isEmpty() ? SLICE_BYTES : HUGE_PAGE;
    for (long at = start, next; at < end && stoppedAt == NOT_STOPPED; at = next) {
      next = Math.min(end, (at & -step) + step);
      if (backoff.isWaiting(at, now)) {
        refuse(Refusal.PINNED, next - at, state);
      } else {
        take(at, next, state, tier);
      }
    }
  }

  private void refuse(Refusal cause, long bytes, int state) {
    group.ledger.refused(cause, bytes);
    if (!promoting && order == null) {
      tiers.refused(PageState.node(state), bytes);
    }
  }

  /** A huge page waits for the whole blocks that demotions are about to free. */
  private long roomForHugePages(int node) {
    if (group.needsWholeBlocks) {
      return tiers.admissibleBlockBytes(node);
    }
    return group.plan().queue(false).isEmpty() ? room : tiers.admissibleHugeBytes(node);
  }

  private void take(long start, long end, int state, int tier) {
    Batch pages = requireNonNull(batch);
    long pageBytes = PageState.pageBytes(state);
    long address = Units.alignUp(start, pageBytes);
    long usable =
        pageBytes > PAGE && !pages.pooled && promoting
            ? Math.min(room, roomForHugePages(pages.node))
            : room;
    long most =
        pages.object.runsGuest
            ? Math.min(
                mostBytes,
                pages.bytes() + (Admission.GUEST_PAGES_A_BATCH - pages.size()) * pageBytes)
            : mostBytes;
    while (address < end && stoppedAt == NOT_STOPPED) {
      long fitting = Math.min(usable - pages.bytes(), tier == 0 ? aboveFastMin : Long.MAX_VALUE);
      if (pages.bytes() >= most) {
        stop(address, null);
      } else if (fitting < pageBytes) {
        stop(address, usable - pages.bytes() < pageBytes ? lackOfRoom() : Refusal.FAST_MIN);
      } else {
        long wanted = Math.min(end - address, most - pages.bytes());
        long bytes = Math.min(Units.alignUp(wanted, pageBytes), fitting & -pageBytes);
        aboveFastMin -= tier == 0 ? bytes : 0;
        pages.add(address, address + bytes, state, requireNonNull(move));
        address += bytes;
      }
    }
  }

  private void stop(long address, @Nullable Refusal cause) {
    stoppedAt = address;
    obstacle = cause;
  }
}
