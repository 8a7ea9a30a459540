package tierd.engine;

import static tierd.host.Units.MIB;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.Queue;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import tierd.host.TokenBucket;
import tierd.policy.Move;

/**
 * Decides whose batch goes next: within the rate each way, and by weight among groups.
 *
 * <p>A batch advances its group's clock by {@code bytes / weight × (1 + 15 × thrash share)}, and
 * the earliest clock goes next. A group that only undoes its own moves thus gets a sixteenth of its
 * weight while others are waiting, and loses nothing when none is. Memory in faint use waits for
 * all other.
 *
 * <p>Each call to the kernel interrupts every CPU, so a small batch counts as a 200th of a second's
 * rate. Each page of a guest stops all of its CPUs, so a group moves only so many of those a
 * second.
 */
final class Admission {
  private static final long LARGEST_BATCH = 16 * MIB;
  private static final int BATCHES_PER_SECOND = 10;
  private static final long BRAKED_WAIT = 250 * MILLISECOND;
  private static final int THRASH_PENALTY = 15;
  private static final int MOST_CALLS_PER_SECOND = 200;
  static final int GUEST_PAGES_PER_SECOND = 5120;
  static final int GUEST_PAGES_A_BATCH = GUEST_PAGES_PER_SECOND / BATCHES_PER_SECOND;

  private final Set<Group> waiting = new LinkedHashSet<>();
  private final Queue<Relocation> orders = new ArrayDeque<>();
  private final TokenBucket promotions;
  private final TokenBucket demotions;
  private final double[] serviceClocks = new double[2];
  private final Consumer<Group> drained;
  private long batchBytes;
  private long callBytes;
  private boolean ordersFirst;
  private boolean promoteFirst;
  private long retryNanos;

  /** {@code drained} hears of a group the rest of whose plan has been refused. */
  Admission(long rate, long now, Consumer<Group> drained) {
    this.drained = drained;
    promotions = bucket(rate, now);
    demotions = bucket(rate, now);
    setRate(rate);
  }

  /** Each call to the kernel drains every CPU's page lists, so batches are few and large. */
  static long batchBytes(long rate) {
    return Math.max(PAGE, Math.min(LARGEST_BATCH, rate / BATCHES_PER_SECOND));
  }

  static TokenBucket bucket(long rate, long now) {
    return new TokenBucket((double) rate, 2.0 * batchBytes(rate), now);
  }

  void setRate(long rate) {
    promotions.resizeTo(bucket(rate, 0));
    demotions.resizeTo(bucket(rate, 0));
    callBytes = Math.min(batchBytes(rate), rate / MOST_CALLS_PER_SECOND);
    batchBytes = batchBytes(rate);
  }

  /** After {@link #next} returned null: when to ask again, or {@code Long.MAX_VALUE}. */
  long retryNanos() {
    return retryNanos;
  }

  /** Notes a group that may have moves to make, and returns whether it has. */
  boolean offer(Group group) {
    if (group.plan().isEmpty()) {
      return false;
    }
    waiting.add(group);
    return true;
  }

  void order(Relocation order) {
    orders.add(order);
  }

  void interrupt(Predicate<Relocation> which) {
    orders.stream().filter(which).forEach(order -> order.finished.complete(false));
    orders.removeIf(which);
  }

  boolean isRelocating(Group group) {
    return orders.stream().anyMatch(order -> order.group.equals(group));
  }

  /** Reshapes come before moves and outside the rate: they are few, and a policy awaits them. */
  @Nullable ReshapeBatch nextReshapes() {
    for (Group group : waiting) {
      while (!group.plan().reshapes().isEmpty() && !group.account.isPaused()) {
        ReshapeBatch batch = ReshapeBatch.take(group);
        if (batch != null) {
          return batch;
        }
      }
    }
    return null;
  }

  @Nullable Batch next(boolean demotionPaused, long now) {
    retryNanos = Long.MAX_VALUE;
    for (Group group : waiting) {
      if (group.account.isPaused()) {
        refuse(group, true);
        group.plan().reshapes().clear();
      }
      if (demotionPaused || group.account.isPaused()) {
        refuse(group, false);
      }
    }
    waiting.removeIf(group -> group.plan().isEmpty());
    Batch batch = ordersFirst ? nextOrdered(now) : null;
    batch = batch != null ? batch : nextProposed(now);
    batch = batch != null || ordersFirst ? batch : nextOrdered(now);
    ordersFirst = batch == null || !batch.ordered;
    return batch;
  }

  private @Nullable Batch nextOrdered(long now) {
    orders.removeIf(order -> !order.goesOn());
    Relocation order = orders.poll();
    if (order == null) {
      return null;
    }
    orders.add(order);
    TokenBucket bucket = order.isDrain() ? demotions : promotions;
    long wait =
        Math.max(bucket.nanosUntil((double) batchBytes, now), order.group.guestRestsUntil - now);
    Batch batch = wait > 0 ? null : new BatchBuilder(order, batchBytes, now).build();
    if (batch == null) {
      retryNanos = Math.min(retryNanos, wait);
    } else {
      charge(batch, bucket, now);
    }
    return batch;
  }

  /** Returns the bytes that the batch counts as. */
  private long charge(Batch batch, TokenBucket bucket, long now) {
    long bytes = Math.max(batch.bytes(), callBytes);
    bucket.spend((double) bytes, now);
    if (batch.object.runsGuest) {
      batch.group.guestRestsUntil = now + batch.size() * SECOND / GUEST_PAGES_PER_SECOND;
    }
    return bytes;
  }

  private @Nullable Batch nextProposed(long now) {
    Batch batch = nextOneWay(promoteFirst, now);
    if (batch != null) {
      promoteFirst = !promoteFirst;
      return batch;
    }
    return nextOneWay(!promoteFirst, now);
  }

  private @Nullable Batch nextOneWay(boolean promoting, long now) {
    if (!anyWants(promoting)) {
      return null;
    }
    TokenBucket bucket = promoting ? promotions : demotions;
    long wait = bucket.nanosUntil((double) batchBytes, now);
    if (wait > 0) {
      retryNanos = Math.min(retryNanos, wait);
      return null;
    }
    int way = promoting ? 1 : 0;
    for (Group group :
        waiting.stream()
            .filter(candidate -> !candidate.plan().queue(promoting).isEmpty())
            .sorted(
                Comparator.comparing((Group candidate) -> canWait(candidate, promoting))
                    .thenComparingDouble(candidate -> candidate.serviceClocks[way]))
            .toList()) {
      if (now < group.guestRestsUntil) {
        retryNanos = Math.min(retryNanos, group.guestRestsUntil - now);
        continue;
      }
      long allowed = group.brake.allowedBytes(promoting, now);
      if (allowed == 0) {
        retryNanos = Math.min(retryNanos, BRAKED_WAIT);
        continue;
      }
      BatchBuilder builder = new BatchBuilder(group, promoting, Math.min(allowed, batchBytes), now);
      Batch batch = builder.build();
      if (batch != null) {
        long bytes = charge(batch, bucket, now);
        // A group that has been idle does not get to make up for it.
        serviceClocks[way] = Math.max(serviceClocks[way], group.serviceClocks[way]);
        double penalty = 1 + THRASH_PENALTY * group.ledger.thrashShare(now);
        group.serviceClocks[way] = serviceClocks[way] + penalty * bytes / group.config().weight();
        return batch;
      }
      if (group.plan().isEmpty()) {
        drained.accept(group);
      }
      retryNanos = Math.min(retryNanos, builder.isWaiting() ? 100 * MILLISECOND : 0);
    }
    return null;
  }

  /** Returns whether a group's next moves are only for memory in faint use, or for headroom. */
  private static boolean canWait(Group group, boolean promoting) {
    Move next = group.plan().queue(true).peek();
    return group.config().policy().weighsMoves()
        && (next == null || next.reason() == Move.Reason.ACCESSED)
        && (promoting || group.account.owedBytes() == 0);
  }

  private boolean anyWants(boolean promoting) {
    for (Group group : waiting) {
      if (!group.plan().queue(promoting).isEmpty()) {
        return true;
      }
    }
    return false;
  }

  private static void refuse(Group group, boolean promoting) {
    Queue<Move> queue = group.plan().queue(promoting);
    queue.forEach(move -> group.ledger.refused(Refusal.PAUSED, move.end() - move.start()));
    queue.clear();
  }
}
