package tierd.engine;

import static tierd.host.Units.MIB;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;

import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.Queue;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import tierd.host.TokenBucket;
import tierd.policy.Move;

/**
 * Decides whose batch goes next: within the rate each way, and by weight among groups.
 *
 * <p>A batch advances its group's clock by {@code bytes / weight × (1 + 15 × thrash share)}, and
 * the earliest clock goes next. A group that only undoes its own moves thus gets a sixteenth of its
 * weight while others are waiting, and loses nothing when none is.
 */
final class Admission {
  private static final long LARGEST_BATCH = 16 * MIB;
  private static final int BATCHES_PER_SECOND = 10;
  private static final long BRAKED_WAIT = 250 * MILLISECOND;
  private static final int THRASH_PENALTY = 15;

  private final Set<Group> waiting = new LinkedHashSet<>();
  private final TokenBucket promotions;
  private final TokenBucket demotions;
  private final double[] serviceClocks = new double[2];
  private final Consumer<Group> drained;
  private long batchBytes;
  private boolean promoteFirst;
  private long retryNanos;

  /** {@code drained} hears of a group the rest of whose plan has been refused. */
  Admission(long rate, long now, Consumer<Group> drained) {
    this.drained = drained;
    promotions = bucket(rate, now);
    demotions = bucket(rate, now);
    batchBytes = batchBytes(rate);
  }

  /** Each call to the kernel drains every CPU's page lists, so batches are few and large. */
  private static long batchBytes(long rate) {
    return Math.max(PAGE, Math.min(LARGEST_BATCH, rate / BATCHES_PER_SECOND));
  }

  private static TokenBucket bucket(long rate, long now) {
    return new TokenBucket((double) rate, 2.0 * batchBytes(rate), now);
  }

  void setRate(long rate) {
    promotions.resizeTo(bucket(rate, 0));
    demotions.resizeTo(bucket(rate, 0));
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

  /** Reshapes come before moves and outside the rate: they are few, and a policy awaits them. */
  @Nullable ReshapeBatch nextReshapes() {
    for (Group group : waiting) {
      while (!group.plan().reshapes().isEmpty()) {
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
    if (demotionPaused) {
      waiting.forEach(Admission::refuseDemotions);
    }
    waiting.removeIf(group -> group.plan().isEmpty());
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
            .sorted(Comparator.comparingDouble(candidate -> candidate.serviceClocks[way]))
            .toList()) {
      long allowed = group.brake.allowedBytes(promoting, now);
      if (allowed == 0) {
        retryNanos = Math.min(retryNanos, BRAKED_WAIT);
        continue;
      }
      BatchBuilder builder = new BatchBuilder(group, promoting, Math.min(allowed, batchBytes), now);
      Batch batch = builder.build();
      if (batch != null) {
        bucket.spend((double) batch.bytes(), now);
        // A group that has been idle does not get to make up for it.
        serviceClocks[way] = Math.max(serviceClocks[way], group.serviceClocks[way]);
        double penalty = 1 + THRASH_PENALTY * group.ledger.thrashShare(now);
        group.serviceClocks[way] =
            serviceClocks[way] + penalty * batch.bytes() / group.config().weight();
        return batch;
      }
      if (group.plan().isEmpty()) {
        drained.accept(group);
      }
      retryNanos = Math.min(retryNanos, builder.isWaiting() ? 100 * MILLISECOND : 0);
    }
    return null;
  }

  private boolean anyWants(boolean promoting) {
    for (Group group : waiting) {
      if (!group.plan().queue(promoting).isEmpty()) {
        return true;
      }
    }
    return false;
  }

  private static void refuseDemotions(Group group) {
    Queue<Move> queue = group.plan().queue(false);
    queue.forEach(move -> group.ledger.refused(Refusal.PAUSED, move.end() - move.start()));
    queue.clear();
  }
}
