package tierd.policy.internal;

import static tierd.host.Units.SECOND;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import tierd.policy.MemoryMap;

/** A group's hardware samples of the last few seconds. */
public final class RecentMisses {
  /** Longer would narrow the gauge, and make it slower to follow a change. */
  private static final long KEPT = 16 * SECOND;

  /** A sample that stands for so many misses, and the tier that its page was on then. */
  public record Miss(MemoryMap.Space space, long address, int tier, double misses) {}

  private record Stretch(List<Miss> misses, long nanos, long endedAt) {}

  private final Deque<Stretch> stretches = new ArrayDeque<>();
  private long revision;

  /** Takes all the samples of a stretch of time that ends now. */
  public void add(List<Miss> misses, long nanos, long now) {
    stretches.add(new Stretch(misses, nanos, now));
    revision++;
  }

  public void passTime(long now) {
    revision += stretches.removeIf(stretch -> stretch.endedAt <= now - KEPT) ? 1 : 0;
  }

  long revision() {
    return revision;
  }

  double seconds() {
    return (double) stretches.stream().mapToLong(Stretch::nanos).sum() / SECOND;
  }

  List<Miss> all() {
    return latest(Integer.MAX_VALUE);
  }

  /** Returns the samples of as few of the latest stretches as have so many. */
  List<Miss> latest(int enough) {
    List<Miss> misses = new ArrayList<>();
    for (Iterator<Stretch> older = stretches.descendingIterator();
        older.hasNext() && misses.size() < enough; ) {
      misses.addAll(older.next().misses);
    }
    return misses;
  }
}
