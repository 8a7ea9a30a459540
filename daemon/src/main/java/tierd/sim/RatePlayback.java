package tierd.sim;

import static tierd.host.Units.SECOND;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tierd.host.Searches;
import tierd.host.Units;

/**
 * Treats each page's accesses as a Poisson process. A page's bit is set once the accesses expected
 * since it was cleared pass a threshold drawn for that page and that clear, so reading it twice
 * gives one answer and nothing is stored per page.
 */
final class RatePlayback implements Workload.Playback {
  private static final int FRAMES_KEPT = 256;
  private static final double CERTAIN = 1 - 1e-9;

  private final Iterator<RateWorkload.Frame> frames;
  private final Deque<RateWorkload.Frame> newestFirst = new ArrayDeque<>();
  private final Placement placement;
  private final ClearTimes clears;
  private final long seed;
  private final double[] readRates;
  private final double[] writeRates;
  private long ratesAsOf = -1;
  private long now;

  /** The last answer of {@link #chance}, and the pages and times for which it holds. */
  private double cachedChance;

  private int cachedFirst;
  private int cachedEnd;
  private long cachedSince;

  RatePlayback(Iterator<RateWorkload.Frame> frames, Placement placement, long seed) {
    this.frames = frames;
    this.placement = placement;
    this.seed = seed;
    clears = new ClearTimes(placement.slots.length);
    readRates = new double[placement.tiers()];
    writeRates = new double[placement.tiers()];
    newestFirst.add(frames.next());
  }

  @Override
  public void advanceTo(long nanos) {
    while (now < nanos) {
      if (now >= newestFirst.getFirst().end()) {
        newestFirst.addFirst(frames.next());
        ratesAsOf = -1;
        if (newestFirst.size() > FRAMES_KEPT) {
          newestFirst.removeLast();
        }
      }
      if (ratesAsOf != placement.changes()) {
        sumRatesByTier();
      }
      long stop = Math.min(nanos, newestFirst.getFirst().end());
      for (int tier = 0; tier < readRates.length; tier++) {
        placement.traffic.reads[tier] += readRates[tier] * (stop - now) / SECOND;
        placement.traffic.writes[tier] += writeRates[tier] * (stop - now) / SECOND;
      }
      now = stop;
      cachedEnd = 0;
    }
  }

  private void sumRatesByTier() {
    Arrays.fill(readRates, 0);
    Arrays.fill(writeRates, 0);
    for (Extent rate : newestFirst.getFirst().rates()) {
      for (int page = rate.first(), end; page < rate.end(); page = end) {
        end = placement.runEnd(page, rate.end());
        readRates[placement.tierOf(page)] += rate.reads() * (end - page);
        writeRates[placement.tierOf(page)] += rate.writes() * (end - page);
      }
    }
    ratesAsOf = placement.changes();
  }

  @Override
  public boolean isAccessed(int page) {
    long since = clears.of(page);
    return Units.uniform(Units.scramble(seed + since) + page) < chance(page, since);
  }

  @Override
  public int sameBitEnd(int from, int limit) {
    double chance = chance(from, clears.of(from));
    if ((chance == 0 || chance > CERTAIN) && clears.isUniform(from)) {
      return Math.min(Math.min(limit, cachedEnd), (from / Placement.CHUNK + 1) * Placement.CHUNK);
    }
    return from + 1;
  }

  private double chance(int page, long since) {
    if (page >= cachedFirst && page < cachedEnd && since == cachedSince) {
      return cachedChance;
    }
    double expected = 0;
    cachedFirst = page;
    cachedEnd = Integer.MAX_VALUE;
    for (RateWorkload.Frame frame : newestFirst) {
      if (frame.end() <= since) {
        break;
      }
      Extent rate = firstEndingAfter(frame.rates(), page);
      if (rate != null) {
        boolean covers = rate.first() <= page;
        cachedEnd = Math.min(cachedEnd, covers ? rate.end() : rate.first());
        expected +=
            covers
                ? rate.accesses()
                    * (Math.min(now, frame.end()) - Math.max(since, frame.start()))
                    / SECOND
                : 0;
      }
    }
    cachedSince = since;
    cachedChance = -Math.expm1(-expected);
    return cachedChance;
  }

  private static @Nullable Extent firstEndingAfter(List<Extent> extents, int page) {
    int index = Searches.firstWhere(extents.size(), i -> extents.get(i).end() > page);
    return index < extents.size() ? extents.get(index) : null;
  }

  @Override
  public void clear(int from, int end) {
    clears.set(from, end, now);
  }
}
