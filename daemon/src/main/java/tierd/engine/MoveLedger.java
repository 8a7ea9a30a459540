package tierd.engine;

import static tierd.host.Units.GIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import tierd.host.MoveOutcome;
import tierd.host.Units;
import tierd.host.internal.Costs;
import tierd.policy.Move;
import tierd.status.Status;
import tierd.text.Text;

/** Counts what became of a group's proposals. */
final class MoveLedger {
  private static final long PING_PONG_NANOS = 30 * SECOND;
  private static final int SAMPLED_ONE_IN = 256;
  private static final int SLOTS = 4096;

  /** The cost of a copy is that of about the last GiB. A guess counts as much as 16 MiB. */
  private static final double COPIES_REMEMBERED = GIB;

  private static final double GUESS_BYTES = 16 * MIB;

  private final long[][] tried = new long[Move.Reason.values().length][MoveOutcome.values().length];
  private final long[] refused = new long[Refusal.values().length];

  /** A lossy table of some recently demoted pages and when they went. */
  private long[] demotedKeys = new long[0];

  private long[] demotedAt = new long[0];
  private long pingPongBytes;
  private long orderedBytes;
  private final long[] movedBytes = new long[2];

  /** Bytes promoted, and those of them that were ping-pong, fading over 30 s. */
  private double recentlyPromoted;

  private double recentPingPong;
  private long fadedAt;

  /** The bytes and the CPU time of recent batches, for base and for huge pages. */
  private final double[] copiedBytes = new double[2];

  private final double[] copyNanos = new double[2];

  @SuppressWarnings("EnumOrdinal")
  void tried(Move.Reason reason, MoveOutcome outcome, long bytes) {
    tried[reason.ordinal()][outcome.ordinal()] += bytes;
  }

  @SuppressWarnings("EnumOrdinal")
  void refused(Refusal cause, long bytes) {
    refused[cause.ordinal()] += bytes;
  }

  /** Notes adjacent pages that have moved. */
  void moved(int space, long start, int pages, long pageBytes, boolean promoted, long now) {
    movedBytes[promoted ? 1 : 0] += pages * pageBytes;
    if (promoted) {
      fade(now);
      recentlyPromoted += (double) (pages * pageBytes);
    } else if (demotedKeys.length == 0) {
      demotedKeys = new long[SLOTS];
      demotedAt = new long[SLOTS];
    }
    for (int page = 0; page < pages && demotedKeys.length > 0; page++) {
      long key = Units.scramble(start + page * pageBytes + space);
      if (pageBytes > PAGE || (key >>> 32) % SAMPLED_ONE_IN == 0) {
        sample(key, pageBytes > PAGE ? pageBytes : SAMPLED_ONE_IN * PAGE, promoted, now);
      }
    }
  }

  private void sample(long key, long bytes, boolean promoted, long now) {
    int slot = (int) (key & (SLOTS - 1));
    if (!promoted) {
      demotedKeys[slot] = key;
      demotedAt[slot] = now;
    } else if (demotedKeys[slot] == key && now - demotedAt[slot] < PING_PONG_NANOS) {
      demotedKeys[slot] = 0;
      pingPongBytes += bytes;
      recentPingPong += (double) bytes;
    }
  }

  private void fade(long now) {
    if (now > fadedAt) {
      double kept = Math.exp((double) (fadedAt - now) / PING_PONG_NANOS);
      recentlyPromoted *= kept;
      recentPingPong *= kept;
      fadedAt = now;
    }
  }

  /** Returns the share of recent promotions that undid a recent demotion. */
  double thrashShare(long now) {
    fade(now);
    return Math.min(1, recentPingPong / (recentlyPromoted + SAMPLED_ONE_IN * PAGE));
  }

  long movedBytes(boolean promoted) {
    return movedBytes[promoted ? 1 : 0];
  }

  /** Notes the CPU time of a batch. A simulated host reports none. */
  void copied(long bytes, boolean huge, long cpuNanos) {
    if (bytes > 0 && cpuNanos > 0) {
      int size = huge ? 1 : 0;
      double kept = Math.exp(-bytes / COPIES_REMEMBERED);
      copiedBytes[size] = kept * copiedBytes[size] + bytes;
      copyNanos[size] = kept * copyNanos[size] + cpuNanos;
    }
  }

  /** Returns a host's costs, with the copies as this group's have turned out. */
  Costs measured(Costs guess) {
    return guess.withCopies(perPage(0, guess.copyNanos()), perPage(1, guess.hugeCopyNanos()));
  }

  private double perPage(int size, double guess) {
    return (guess * GUESS_BYTES + PAGE * copyNanos[size]) / (GUESS_BYTES + copiedBytes[size]);
  }

  /** Notes bytes that have moved on the operator's order. */
  void ordered(long bytes) {
    orderedBytes += bytes;
  }

  long orderedBytes() {
    return orderedBytes;
  }

  long pingPongBytes() {
    return pingPongBytes;
  }

  @SuppressWarnings("EnumOrdinal")
  List<Status.Migration> migrations() {
    List<Status.Migration> migrations = new ArrayList<>();
    for (Move.Reason reason : Move.Reason.values()) {
      for (MoveOutcome outcome : MoveOutcome.values()) {
        long bytes = tried[reason.ordinal()][outcome.ordinal()];
        if (bytes > 0) {
          migrations.add(
              new Status.Migration(
                  reason.promotes() ? "promote" : "demote",
                  Text.lower(reason),
                  Text.lower(outcome),
                  bytes));
        }
      }
    }
    return migrations;
  }

  @SuppressWarnings("EnumOrdinal")
  Map<String, Long> refusals() {
    Map<String, Long> refusals = new LinkedHashMap<>();
    for (Refusal cause : Refusal.values()) {
      refusals.put(Text.lower(cause), refused[cause.ordinal()]);
    }
    return refusals;
  }
}
