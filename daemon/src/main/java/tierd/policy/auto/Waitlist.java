package tierd.policy.auto;

import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import tierd.policy.Move;

/**
 * The promotions for which a {@link Backfill} found no room. Other groups' idle memory takes some
 * seconds to leave, and these then follow without another examination.
 */
final class Waitlist {
  /** After this long, what was in use has to be seen again. */
  private static final long VALID_FOR = 8 * SECOND;

  private static final long BETWEEN_GLANCES = 2 * SECOND;

  /** The move covers the whole unit that holds the parcel's pages. */
  record Entry(SwapPlanner.Parcel parcel, Move move) {
    long bytes() {
      return PAGE * parcel.pages();
    }
  }

  private Deque<Entry> entries = new ArrayDeque<>();
  private long bytes;
  private long expiresAt;
  private long servedUntil = Long.MIN_VALUE;

  /** Replaces the list with a newer one, the busiest first. */
  void replace(List<Entry> next, long now) {
    entries = new ArrayDeque<>(next);
    bytes = next.stream().mapToLong(Entry::bytes).sum();
    expiresAt = now + VALID_FOR;
  }

  long bytes() {
    return bytes;
  }

  /** Returns whether room has just come for some, and so is likely to come for the rest. */
  boolean isBeingServed(long now) {
    return bytes > 0 && now < servedUntil;
  }

  /** Removes and returns as many as fit. */
  List<Entry> take(long roomBytes, long now) {
    if (now >= expiresAt && bytes > 0) {
      replace(List.of(), now);
    }
    List<Entry> taken = new ArrayList<>();
    long room = roomBytes;
    while (!entries.isEmpty() && entries.getFirst().bytes() <= room) {
      Entry entry = entries.removeFirst();
      taken.add(entry);
      room -= entry.bytes();
      bytes -= entry.bytes();
      servedUntil = now + BETWEEN_GLANCES;
    }
    return taken;
  }
}
