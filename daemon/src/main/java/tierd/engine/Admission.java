package tierd.engine;

import static tierd.host.Units.MIB;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;

import java.util.Comparator;
import java.util.List;
import java.util.Queue;
import org.jspecify.annotations.Nullable;
import tierd.host.TokenBucket;
import tierd.policy.Move;

/** Decides whose batch goes next: within the rate each way, and by weight among groups. */
final class Admission {
  private static final long LARGEST_BATCH = 16 * MIB;
  private static final int BATCHES_PER_SECOND = 10;

  private final NodeRooms rooms;
  private final TokenBucket promotions;
  private final TokenBucket demotions;
  private long batchBytes;
  private boolean promoteFirst;
  private double serviceClock;
  private long retryNanos;

  Admission(NodeRooms rooms, long rate, long now) {
    this.rooms = rooms;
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

  @Nullable Batch next(List<Group> groups, boolean demotionPaused, long now) {
    retryNanos = Long.MAX_VALUE;
    if (demotionPaused) {
      groups.forEach(Admission::refuseDemotions);
    }
    Batch batch = nextOneWay(groups, promoteFirst, now);
    if (batch != null) {
      promoteFirst = !promoteFirst;
      return batch;
    }
    return nextOneWay(groups, !promoteFirst, now);
  }

  private @Nullable Batch nextOneWay(List<Group> groups, boolean promoting, long now) {
    if (!anyWants(groups, promoting)) {
      return null;
    }
    TokenBucket bucket = promoting ? promotions : demotions;
    long wait = bucket.nanosUntil((double) batchBytes, now);
    if (wait > 0) {
      retryNanos = Math.min(retryNanos, wait);
      return null;
    }
    rooms.refreshIfOld();
    boolean roomIsComing = anyWants(groups, false);
    for (Group group :
        groups.stream()
            .filter(candidate -> !candidate.plan().queue(promoting).isEmpty())
            .sorted(Comparator.comparingDouble(candidate -> candidate.service))
            .toList()) {
      BatchBuilder builder = new BatchBuilder(group, rooms, promoting, batchBytes, roomIsComing);
      Batch batch = builder.build();
      if (batch != null) {
        bucket.spend((double) batch.bytes(), now);
        // A group that has been idle does not get to make up for it.
        serviceClock = Math.max(serviceClock, group.service);
        group.service = serviceClock + (double) batch.bytes() / group.config().weight();
        return batch;
      }
      retryNanos = Math.min(retryNanos, builder.isWaiting() ? 100 * MILLISECOND : 0);
    }
    return null;
  }

  private static boolean anyWants(List<Group> groups, boolean promoting) {
    for (int i = 0; i < groups.size(); i++) {
      if (!groups.get(i).plan().queue(promoting).isEmpty()) {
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
