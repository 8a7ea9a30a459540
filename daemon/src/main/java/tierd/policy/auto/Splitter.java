package tierd.policy.auto;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.stream.IntStream;
import tierd.host.Units;
import tierd.policy.Reshape;
import tierd.policy.internal.Belief;
import tierd.policy.internal.Cohort;
import tierd.policy.internal.Estimate;
import tierd.policy.internal.Unit;

/**
 * Splits busy huge pages that are stuck on a slow tier, if only a small part of each is hot.
 *
 * <p>A huge page has one accessed bit, so the only way to see inside is to split it. The first
 * batch is a small sample. The next look judges each page of a batch, and has those that are not
 * partly hot made whole again. Batches grow while most pages are partly hot, and otherwise stop for
 * a time that doubles.
 *
 * <p>If a share f of a page takes a share s of its accesses, promoting that part in place of
 * average memory makes {@code s - f} of them fast, which saves 150 ns or more each. All of them
 * lose their huge TLB entry, at up to 40 ns. So a page is partly hot if {@code s - f} reaches 0.3.
 *
 * <p>khugepaged makes split pages whole at its own pace. Each time that a page is split, the wait
 * before it may be split again doubles, so the two cannot keep each other busy.
 */
final class Splitter {
  private static final int SAMPLE = 8;
  private static final int GROWTH = 8;
  private static final int LARGEST_BATCH = 256;

  /** A batch is given so many looks to show that it is partly hot. */
  private static final int MOST_LOOKS = 3;

  private static final double LEAST_SKEW = 0.3;
  private static final double CONFIRMING_SHARE = 0.75;

  /** The share of accesses that must go to stuck huge pages for a sample, and for later batches. */
  private static final double SAMPLE_FROM = 0.05;

  private static final double CONTINUE_FROM = 0.005;

  /** A sample says nothing of pages that are less than this share as busy. */
  private static final double LIKE_THE_SAMPLE = 0.1;

  /** Its hot part must repay a move even if that were only this many times busier than the page. */
  private static final int HOPED_DENSITY = 8;

  private static final long FIRST_WAIT = 60 * SECOND;
  private static final long LONGEST_WAIT = 3600 * SECOND;
  private static final int MOST_REMEMBERED = 1 << 15;

  private record Block(int space, long start) {}

  private record Pause(long nanos, long until) {
    static final Pause NONE = new Pause(FIRST_WAIT / 2, Long.MIN_VALUE);

    Pause doubled(long now) {
      long next = Math.min(LONGEST_WAIT, 2 * nanos);
      return new Pause(next, now + next);
    }
  }

  private final Belief belief;
  private final Queue<Reshape> proposals;
  private final Map<Block, Pause> pauses = new LinkedHashMap<>();
  private List<Reshape> batch = List.of();
  private int batchSize = SAMPLE;
  private Pause rest = Pause.NONE;
  private double sampledRate;
  private long keptSplit;
  private int looks;

  Splitter(Belief belief, Queue<Reshape> proposals) {
    this.belief = belief;
    this.proposals = proposals;
  }

  boolean awaitsVerdict() {
    return !batch.isEmpty();
  }

  /** Returns whether the batch is large enough to be worth a look of its own. */
  boolean isImpatient() {
    return batch.size() >= SAMPLE;
  }

  /** Makes the next batch a sample, since what the last showed may no longer hold. */
  void distrust() {
    batchSize = SAMPLE;
  }

  /** Returns how many pages were found partly hot and left split. */
  long keptSplit() {
    return keptSplit;
  }

  /** Returns the units that the next look must include. */
  IntStream unitsToJudge() {
    return batch.stream()
        .mapToInt(page -> belief.index().unitOf(page.space(), page.start()))
        .filter(number -> number >= 0);
  }

  /**
   * Judges the last batch, and returns the units that are to be made whole and so must not move.
   */
  Set<Unit> judge(Price price, long now) {
    List<Unit> split =
        unitsToJudge()
            .mapToObj(belief::unit)
            .filter(unit -> unit != null && !unit.isHuge())
            .toList();
    // The others have gone, would not split, or khugepaged has been there already.
    Set<Unit> rejoined = new LinkedHashSet<>(split);
    rejoined.removeIf(unit -> isPartlyHot(unit, price));
    int partlyHot = split.size() - rejoined.size();
    if (rejoined.size() > (1 - CONFIRMING_SHARE) * batch.size() && ++looks < MOST_LOOKS) {
      return rejoined;
    }
    looks = 0;
    rejoined.forEach(unit -> proposals.add(new Reshape(unit.space, unit.start, false)));
    boolean confirmed = partlyHot >= CONFIRMING_SHARE * batch.size();
    batchSize = confirmed ? Math.min(LARGEST_BATCH, GROWTH * batchSize) : SAMPLE;
    rest = confirmed ? Pause.NONE : rest.doubled(now);
    keptSplit += partlyHot;
    batch = List.of();
    return rejoined;
  }

  private boolean isPartlyHot(Unit unit, Price price) {
    double skew = 0;
    for (int i = 0; i < unit.lotCount(); i++) {
      double rate = belief.rateOf(unit.lot(i)).mean();
      if (rate > 2 * price.leastRate(false)) {
        skew += unit.pagesInLot(i) * Math.max(0, rate / unit.rate() - 1.0 / Unit.PAGES);
      }
    }
    return skew > LEAST_SKEW;
  }

  /**
   * Proposes the next batch, from huge pages that the plan leaves on a slow tier. A page that is
   * well above the margin will get fast memory whole, sooner or later. A fast one gives way whole,
   * since a split would leave scattered room, in which the kernel splits the next page to come.
   *
   * @param fittingBytes how much of the group the fast tier could hold
   */
  void propose(
      List<Unit> staying,
      Estimate estimate,
      long fittingBytes,
      double marginalRate,
      Price price,
      long now) {
    if (now < rest.until() || awaitsVerdict()) {
      return;
    }
    double accesses = estimate.accesses();
    List<Unit> stuck = new ArrayList<>(staying);
    stuck.removeIf(
        unit ->
            !unit.isHuge()
                || unit.lotCount() == 0
                || unit.rate() > 2 * Unit.PAGES * marginalRate
                || Cohort.tier(unit.lot(0)) == 0
                || Cohort.isStuck(unit.lot(0))
                || Cohort.isPooled(unit.lot(0))
                || HOPED_DENSITY * unit.rate() / Unit.PAGES < 2 * price.leastRate(false));
    // Among equals, the order is scattered so that a sample stands for all.
    stuck.sort(
        Comparator.comparingDouble(Unit::rate)
            .reversed()
            .thenComparingLong(unit -> Units.scramble(unit.start)));
    double left = stuck.stream().mapToDouble(Unit::rate).sum();
    if (batchSize == SAMPLE) {
      if (stuck.isEmpty() || left < SAMPLE_FROM * accesses) {
        return;
      }
      sampledRate = stuck.get(Math.min(SAMPLE, stuck.size()) - 1).rate();
    }
    stuck.removeIf(unit -> unit.rate() < LIKE_THE_SAMPLE * sampledRate);
    // Each split frees most of a page, and there is no gain beyond making the busy memory fit.
    double leastRate = LIKE_THE_SAMPLE * sampledRate / Unit.PAGES;
    long busy =
        estimate.parts().stream()
            .filter(part -> part.rate().mean() >= leastRate)
            .mapToLong(Estimate.Part::bytes)
            .sum();
    long most = Math.min(batchSize, Math.max(SAMPLE, (busy - fittingBytes) / HUGE_PAGE));
    batch = new ArrayList<>();
    for (int i = 0;
        i < stuck.size() && batch.size() < most && left > CONTINUE_FROM * accesses;
        i++) {
      left -= stuck.get(i).rate();
      split(stuck.get(i), now);
    }
    if (batch.isEmpty()) {
      distrust();
    }
  }

  private void split(Unit unit, long now) {
    Block block = new Block(unit.space.id(), unit.start);
    Pause pause = pauses.getOrDefault(block, Pause.NONE);
    if (now >= pause.until()) {
      pauses.remove(block);
      pauses.put(block, pause.doubled(now));
      if (pauses.size() > MOST_REMEMBERED) {
        pauses.remove(pauses.keySet().iterator().next());
      }
      Reshape page = new Reshape(unit.space, unit.start, true);
      batch.add(page);
      proposals.add(page);
    }
  }
}
