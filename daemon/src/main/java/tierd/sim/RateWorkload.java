package tierd.sim;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.LongFunction;
import tierd.text.BadInputException;
import tierd.text.Text;

/**
 * Plays a {@link Profile}. Accesses are counted as expected values, so their number costs nothing.
 */
public final class RateWorkload extends Workload {
  private static final int MOST_PAGES = 1 << 30;

  private final Profile profile;
  private final long pageBytes;
  private final List<Extent> mappings = new ArrayList<>();

  /** From each mapping's first real page number to its place in the dense space. */
  private final NavigableMap<Long, Extent> byAddress = new TreeMap<>();

  public RateWorkload(Profile profile, boolean hugePages) {
    this.profile = profile;
    pageBytes = hugePages ? HUGE_PAGE : PAGE;
    List<long[]> ranges = new ArrayList<>();
    for (Profile.Band band :
        profile.footprint().stream()
            .sorted(Comparator.comparingLong(Profile.Band::start))
            .toList()) {
      long[] last = ranges.isEmpty() ? null : ranges.get(ranges.size() - 1);
      if (last != null && firstPage(band) <= last[1]) {
        last[1] = Math.max(last[1], endPage(band));
      } else if (endPage(band) > firstPage(band)) {
        ranges.add(new long[] {firstPage(band), endPage(band)});
      }
    }
    long next = 0;
    long alignment = HUGE_PAGE / pageBytes;
    for (long[] range : ranges) {
      // Keeps each page's offset within 2 MiB, and a gap between mappings.
      long first = next + Math.floorMod(range[0] - next, alignment);
      next = first + range[1] - range[0] + 1;
      if (next > MOST_PAGES) {
        throw new BadInputException(
            "the workload is larger than the limit of "
                + Text.bytes((double) MOST_PAGES * pageBytes));
      }
      mappings.add(new Extent((int) first, (int) next - 1, 0, 0));
      byAddress.put(range[0], mappings.get(mappings.size() - 1));
    }
    if (mappings.isEmpty() || profile.durationNanos() <= 0) {
      throw new BadInputException("the workload has no memory or no duration");
    }
  }

  private long firstPage(Profile.Band band) {
    return band.start() / pageBytes;
  }

  private long endPage(Profile.Band band) {
    return (band.end() - 1) / pageBytes + 1;
  }

  /**
   * Returns the first frame.
   *
   * @param repeats whether a profile that has ended starts again, rather than going idle
   */
  Frame firstFrame(boolean repeats) {
    Profile.Formula formula = profile.formula();
    if (formula != null) {
      PageRates rates = PageRates.of(formula, (int) (pageBytes / PAGE), span());
      return new Frame(0, Long.MAX_VALUE, rates, new Frames(repeats));
    }
    return new Frames(repeats).apply(0);
  }

  private final class Frames implements LongFunction<Frame> {
    private final boolean repeats;
    private Iterator<Profile.Phase> phases = Collections.emptyIterator();

    Frames(boolean repeats) {
      this.repeats = repeats;
    }

    @Override
    public Frame apply(long start) {
      if (!phases.hasNext() && (start == 0 || repeats)) {
        phases = profile.phases();
      }
      Profile.Phase phase = nextOrIdle(phases);
      return new Frame(start, start + phase.nanos(), PageRates.of(extentsOf(phase)), this);
    }
  }

  private Profile.Phase nextOrIdle(Iterator<Profile.Phase> phases) {
    return phases.hasNext() ? phases.next() : new Profile.Phase(durationNanos(), List.of());
  }

  /** Returns rates per page and second, in sorted extents. */
  private List<Extent> extentsOf(Profile.Phase phase) {
    List<Extent> extents = new ArrayList<>();
    for (Profile.Band band : phase.bands()) {
      if (band.rate() > 0 && band.end() > band.start()) {
        Map.Entry<Long, Extent> mapping = requireNonNull(byAddress.floorEntry(firstPage(band)));
        int first = (int) (mapping.getValue().first() + firstPage(band) - mapping.getKey());
        int pages = (int) (endPage(band) - firstPage(band));
        double each = band.rate() / pages;
        extents.add(
            new Extent(
                first, first + pages, each * (1 - band.writeShare()), each * band.writeShare()));
      }
    }
    return Extent.sum(extents);
  }

  @Override
  public long durationNanos() {
    return profile.durationNanos();
  }

  @Override
  public String blindSpot() {
    return profile.blindSpot();
  }

  @Override
  public long pageBytes() {
    return pageBytes;
  }

  @Override
  public int span() {
    return mappings.get(mappings.size() - 1).end();
  }

  @Override
  public int pages() {
    return mappings.stream().mapToInt(mapping -> mapping.end() - mapping.first()).sum();
  }

  @Override
  public List<Extent> mappings() {
    return mappings;
  }

  @Override
  public Demand demand() {
    Iterator<Profile.Phase> phases = profile.phases();
    return new Demand() {
      private List<Extent> rates = List.of();
      private long phaseEnd;
      private long now;

      @Override
      public List<Extent> until(long nanos) {
        List<Extent> total = new ArrayList<>();
        for (int sumAt = 1 << 16; now < Math.min(nanos, durationNanos()); ) {
          if (now >= phaseEnd) {
            Profile.Phase phase = nextOrIdle(phases);
            rates = extentsOf(phase);
            phaseEnd += phase.nanos();
          }
          long stop = Math.min(Math.min(nanos, durationNanos()), phaseEnd);
          double seconds = (double) (stop - now) / SECOND;
          for (Extent rate : rates) {
            total.add(
                new Extent(
                    rate.first(), rate.end(), rate.reads() * seconds, rate.writes() * seconds));
          }
          if (total.size() > sumAt) {
            total = Extent.sum(total);
            sumAt = Math.max(sumAt, 2 * total.size());
          }
          now = stop;
        }
        return Extent.sum(total);
      }
    };
  }

  @Override
  Playback play(Placement placement, long seed) {
    mappings.forEach(mapping -> placement.touch(mapping.first(), mapping.end()));
    return new RatePlayback(firstFrame(false), placement, seed);
  }

  @Override
  public void close() throws IOException {
    profile.close();
  }
}
