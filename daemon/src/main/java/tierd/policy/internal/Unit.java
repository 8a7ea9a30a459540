package tierd.policy.internal;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.Arrays;
import tierd.policy.MemoryMap;
import tierd.policy.Move;

/** What is believed of the pages in an aligned 2 MiB of address space. */
public final class Unit {
  public static final int PAGES = (int) (HUGE_PAGE / PAGE);

  static final long NEVER = Long.MIN_VALUE;
  private static final long SAME_SWEEP = 5 * SECOND;

  /** The most sweeps a second that are told apart. */
  public static final double MOST_SWEEPS = (double) SECOND / SAME_SWEEP;

  private static final long PASSING = 300 * MILLISECOND;
  private static final long SWEEPS_REMEMBERED = 120 * SECOND;
  private static final int[] NO_LOTS = {};

  public final MemoryMap.Space space;
  public final long start;

  /** A {@link PageBelief} for each page, or a single one if they are all alike. */
  char[] pages = {PageBelief.ABSENT};

  Cohort.Kind kind = Cohort.Kind.BASE;
  Cohort.Trend trend = Cohort.Trend.NEW;

  /** The cohort of its lowest band, and the flags that all of its lots have. */
  int firstLot;

  /** Each of its lots, with the number of pages above {@link Cohort#LOT_BITS}. */
  int[] lots = NO_LOTS;

  long clearedAt = NEVER;
  long lookedAt = NEVER;

  /** When memory was last allocated in it, if that was seen. */
  long grewAt = NEVER;

  long visitedAt = NEVER;

  /** When it was last read through after a rest, and the time before that. */
  private long sweptAt = NEVER;

  private long sweptBefore = NEVER;

  /** Whether the last window found no page visited. */
  boolean resting;

  /** Its pages' visits and the time that they were watched for, both fading. */
  float visits;

  float exposure;

  /** The log-odds that its last windows, all off the same way, are a change: below zero, a fall. */
  float surprise;

  /** Within the last look: the visits seen, and the pages watched, in all windows. */
  int seen;

  int watched;

  /** Accesses a second, and those to each page of its coldest and its hottest lots. */
  float fastRate;

  float slowRate;
  float coldestFast;
  float hottestSlow;

  /** The accesses a second that audits have borne out. */
  float sureRate;

  /** The highest band among its pages. */
  byte topBand;

  /** For a huge page, the lowest belief that the look under way can come to. */
  char floor;

  short gainedPages;

  /** The last look that found many of its pages new. */
  long renewedAt;

  Unit(MemoryMap.Space space, long start) {
    this.space = space;
    this.start = start;
  }

  public boolean isHuge() {
    return kind.isHuge();
  }

  public long lookedAt() {
    return lookedAt;
  }

  public boolean grewSince(long time) {
    return grewAt > time;
  }

  /** Returns the accesses a second to all of it. */
  public double rate() {
    return (double) fastRate + slowRate;
  }

  /** Returns the share of its pages that a window of the last look found visited. */
  public double activity() {
    return (double) seen / Math.max(1, watched);
  }

  void noteSweep(long now) {
    sweptBefore = sweptAt < now - SAME_SWEEP ? sweptAt : sweptBefore;
    sweptAt = now;
  }

  /**
   * Returns how often each 4 KiB is visited by sweeps that come again and again, or zero. Such
   * memory is busy at no time, so no audit can show its rate.
   */
  public double sweepRate(long now) {
    return sweptBefore < now - SWEEPS_REMEMBERED ? 0 : (double) SECOND / (now - sweptBefore);
  }

  /** Returns whether it has lately been read through, and is at rest again or may be by now. */
  public boolean isBetweenSweeps(long now) {
    return (resting || sweptAt > lookedAt - PASSING) && sweptAt > now - SWEEPS_REMEMBERED;
  }

  public int lotCount() {
    return lots.length;
  }

  public int lot(int index) {
    return lots[index] & (1 << Cohort.LOT_BITS) - 1;
  }

  public int pagesInLot(int index) {
    return lots[index] >>> Cohort.LOT_BITS;
  }

  /** Returns how many more pages it had at its last look than before. */
  public int gainedPages() {
    return gainedPages;
  }

  public long renewedAt() {
    return renewedAt;
  }

  public int presentPages() {
    int present = 0;
    for (int index = 0; index < lots.length; index++) {
      present += pagesInLot(index);
    }
    return present;
  }

  /** Returns whether one page stands for all. */
  public boolean isUniform() {
    return pages.length == 1;
  }

  boolean isAllFast() {
    for (char belief : pages) {
      if (PageBelief.tier(belief) > 0) {
        return false;
      }
    }
    return true;
  }

  int belief(int page) {
    return pages[isUniform() ? 0 : page];
  }

  /** Returns a page's lot without the flag for displacement, or -1 if it is absent. */
  public int lotOfPage(int page) {
    int belief = belief(page);
    return belief == PageBelief.ABSENT
        ? -1
        : Cohort.lot(
            firstLot + PageBelief.band(belief),
            PageBelief.tier(belief),
            (belief & PageBelief.STUCK) != 0 ? Cohort.STUCK : 0);
  }

  /** Returns where the row of pages ends that begins at one and is all in its lot. */
  public int endOfRow(int page) {
    char[] all = pages;
    if (all.length == 1) {
      return PAGES;
    }
    int first = all[page] & PageBelief.LOT;
    int end = page + 1;
    while (end < PAGES && (all[end] & PageBelief.LOT) == first) {
      end++;
    }
    return end;
  }

  /** Gives each page a belief of its own. */
  void expand() {
    if (isUniform()) {
      char all = pages[0];
      pages = new char[PAGES];
      Arrays.fill(pages, all);
    }
  }

  /** Ends a look. */
  void compactIfAlike() {
    for (int page = 0; page < pages.length; page++) {
      pages[page] = (char) (pages[page] & ~PageBelief.MARKED);
    }
    int page = 1;
    while (page < pages.length && pages[page] == pages[0]) {
      page++;
    }
    pages = page == PAGES ? new char[] {pages[0]} : pages;
  }

  /** Remembers a visit whose accessed bit is about to be cleared. */
  void keepVisit(int page) {
    if (belief(page) != PageBelief.ABSENT && (isHuge() || !isUniform())) {
      pages[isUniform() ? 0 : page] = (char) (belief(page) | PageBelief.MARKED);
    }
  }

  /** Returns the log-odds against a window finding no page visited, or among many pages less. */
  double oddsAgainstSilence(int window) {
    double sum = 0;
    for (char belief : pages) {
      sum += belief == PageBelief.ABSENT ? 0 : PageBelief.chance(belief, window);
    }
    return isHuge() ? -Math.log1p(-Math.min(1, sum)) : isUniform() ? PAGES * sum : sum;
  }

  /** Notes that the first {@code bytes} of a move's part in this unit have moved. */
  long move(Move move, long bytes) {
    int first = (int) (Math.max(0, move.start() - start) / PAGE);
    int end = (int) (Math.min(HUGE_PAGE, move.end() - start) / PAGE);
    if (!isHuge() && (end - first < PAGES || bytes < HUGE_PAGE)) {
      expand();
    }
    long each = isUniform() ? HUGE_PAGE : PAGE;
    long left = bytes;
    for (int page = isUniform() ? 0 : first; page < Math.min(end, pages.length); page++) {
      int tier = PageBelief.tier(pages[page]);
      if (move.reason() == Move.Reason.SWAP_OUT) {
        pages[page] = PageBelief.ABSENT;
        left -= tier >= 0 ? each : 0;
      } else if (left > 0
          && tier >= 0
          && (move.reason().promotes() ? tier > move.tier() : tier < move.tier())) {
        pages[page] = (char) PageBelief.placed(pages[page], PageBelief.place(move.tier(), false));
        left -= each;
      }
    }
    return bytes - left;
  }

  long heapBytes() {
    return 160 + 2L * pages.length + 4L * lots.length;
  }
}
