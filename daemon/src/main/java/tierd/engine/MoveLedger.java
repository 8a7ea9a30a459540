package tierd.engine;

import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import tierd.host.MoveOutcome;
import tierd.host.Units;
import tierd.policy.Move;
import tierd.status.Status;
import tierd.text.Text;

/** Counts what became of a group's proposals. */
final class MoveLedger {
  private static final long PING_PONG_NANOS = 30 * SECOND;
  private static final int SAMPLED_ONE_IN = 256;
  private static final int SLOTS = 4096;

  private final long[][] tried = new long[Move.Reason.values().length][MoveOutcome.values().length];
  private final long[] refused = new long[Refusal.values().length];

  /** A lossy table of some recently demoted pages and when they went. */
  private final long[] demotedKeys = new long[SLOTS];

  private final long[] demotedAt = new long[SLOTS];
  private long pingPongBytes;

  @SuppressWarnings("EnumOrdinal")
  void tried(Move.Reason reason, MoveOutcome outcome, long bytes) {
    tried[reason.ordinal()][outcome.ordinal()] += bytes;
  }

  @SuppressWarnings("EnumOrdinal")
  void refused(Refusal cause, long bytes) {
    refused[cause.ordinal()] += bytes;
  }

  void moved(int space, long address, long bytes, boolean promoted, long now) {
    long key = Units.scramble(address + space);
    if (bytes == PAGE && (key >>> 32) % SAMPLED_ONE_IN != 0) {
      return;
    }
    int slot = (int) (key & (SLOTS - 1));
    if (!promoted) {
      demotedKeys[slot] = key;
      demotedAt[slot] = now;
    } else if (demotedKeys[slot] == key && now - demotedAt[slot] < PING_PONG_NANOS) {
      demotedKeys[slot] = 0;
      pingPongBytes += bytes == PAGE ? SAMPLED_ONE_IN * PAGE : bytes;
    }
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
