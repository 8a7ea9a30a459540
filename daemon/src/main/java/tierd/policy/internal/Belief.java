package tierd.policy.internal;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.KIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tierd.policy.MemoryMap;
import tierd.policy.Move;
import tierd.policy.PolicyContext;
import tierd.policy.Tiers;
import tierd.policy.UnitIndex;

/**
 * All that is believed of one group's memory. Units that have been looked at have a {@link Unit}
 * until room runs out, and then the one looked at longest ago is forgotten. Of the others, only
 * what probes have found is known.
 */
public final class Belief {
  /** All groups together, which is enough for 150 GiB of units whose pages all differ. */
  private static final long HEAP_BYTES = 96 * MIB;

  private static final long LEAST_HEAP_BYTES = 128 * KIB;

  /** A unit's own visits count for this much after each look. */
  private static final float KEPT = 0.8f;

  /** A unit's past says little of it if more than one in so many of its pages are new. */
  private static final int RENEWED = 4;

  private static final long UNVISITED = 120 * SECOND;

  final Calibration calibration = new Calibration();
  final Unscanned unscanned = new Unscanned();

  /** One more than the tier on which each unit was last found, or zero. */
  byte[] foundOn = new byte[0];

  /** Units in which the last probe was visited, and those whose probes have surprised. */
  BitSet visited = new BitSet();

  BitSet suspects = new BitSet();

  /** Units that have been looked at, and were forgotten for lack of room. */
  BitSet forgotten = new BitSet();

  private final PolicyContext context;
  private final GroupFacts facts;
  private UnitIndex index = UnitIndex.EMPTY;
  private @Nullable Unit[] units = new Unit[0];
  private final Set<Unit> byAge = new LinkedHashSet<>();
  private final Set<Unit> moved = new LinkedHashSet<>();
  private final Map<Integer, long[]> pagesByLot = new HashMap<>();
  private final int[] counts = new int[PageBelief.BANDS << 5];
  private final int[] counted = new int[Unit.PAGES];
  private long heapBytes;
  private MissFactors factors = MissFactors.NONE;
  private long fittedRevision;
  private boolean isFittedToOldLots;

  Belief(PolicyContext context, GroupFacts facts) {
    this.context = context;
    this.facts = facts;
  }

  public UnitIndex index() {
    return index;
  }

  public @Nullable Unit unit(int number) {
    return number < 0 ? null : units[number];
  }

  /** Returns the units that have been looked at, and not forgotten. */
  public Stream<Unit> units() {
    return byAge.stream();
  }

  void follow(MemoryMap memory) {
    if (index.isOf(memory)) {
      return;
    }
    UnitIndex old = index;
    @Nullable Unit[] before = units;
    index = new UnitIndex(memory, HUGE_PAGE);
    units = index.carried(old, before, new Unit[index.size()]);
    foundOn = index.carried(old, foundOn, new byte[index.size()]);
    visited = index.carried(old, visited);
    suspects = index.carried(old, suspects);
    forgotten = index.carried(old, forgotten);
    index.carryFrom(old, (from, to, count) -> Arrays.fill(before, from, from + count, null));
    Arrays.stream(before).filter(Objects::nonNull).forEach(this::drop);
  }

  private void drop(Unit unit) {
    book(unit, -1);
    byAge.remove(unit);
    moved.remove(unit);
  }

  /** Takes a unit out of the sums while a look changes it. {@link #close} puts it back. */
  Unit open(int number) {
    Unit unit = units[number];
    if (unit == null) {
      unit = new Unit(index.space(number), index.start(number));
      units[number] = unit;
    } else {
      drop(unit);
    }
    suspects.clear(number);
    visited.clear(number);
    unit.visits *= KEPT;
    unit.exposure *= KEPT;
    unit.trend = unit.lookedAt == Unit.NEVER ? Cohort.Trend.NEW : Cohort.Trend.STEADY;
    unit.floor = PageBelief.ABSENT;
    unit.seen = 0;
    unit.watched = 0;
    return unit;
  }

  /** Puts a unit's pages into cohorts, by what has been learned so far. */
  void classify(Unit unit, long now) {
    // Neighbours tell of a page whose own visits are too few to go by.
    double rate = unit.isHuge() ? 0 : unit.visits / unit.exposure;
    int level =
        unit.visitedAt < now - UNVISITED ? 0 : (int) Math.max(1, PageBelief.log2(rate) * 0.75 + 10);
    boolean small =
        Double.isFinite(facts.highestPageRate())
            && facts.hasOnlySmallMappings(unit.space, unit.start);
    unit.firstLot =
        Cohort.first(unit.kind, unit.trend, Math.min(Cohort.LEVELS - 1, level))
            | (unit.isHuge() && context.isPooled(unit.space, unit.start) ? Cohort.POOLED : 0)
            | (small ? Cohort.SMALL : 0);
  }

  void close(int number, Unit unit, boolean groupGrew, long now) {
    int before = unit.presentPages();
    unit.compactIfAlike();
    count(unit);
    unit.gainedPages = (short) (unit.presentPages() - before);
    unit.renewedAt = RENEWED * unit.gainedPages > unit.presentPages() ? now : unit.renewedAt;
    unit.grewAt = groupGrew && unit.gainedPages > 0 ? now : unit.grewAt;
    if (unit.lotCount() > 0 && context.isBound(unit.space, unit.start, Cohort.tier(unit.lot(0)))) {
      unit.firstLot |= Cohort.STUCK;
      count(unit);
    }
    unit.lookedAt = now;
    isFittedToOldLots = true;
    foundOn[number] = (byte) (unit.lotCount() == 0 ? 0 : 1 + Cohort.tier(unit.lot(0)));
    book(unit, 1);
    byAge.add(unit);
  }

  /** Forgets the oldest units until the rest fit, but not the busiest or those of the last look. */
  void trim(double busyRate, long now) {
    long most = Math.max(LEAST_HEAP_BYTES, (long) (HEAP_BYTES * facts.shareOfHost()));
    List<Unit> spared = new ArrayList<>();
    while (heapBytes > most && !byAge.isEmpty() && byAge.iterator().next().lookedAt != now) {
      Unit oldest = byAge.iterator().next();
      if (oldest.rate() > busyRate && 2 * spared.size() < byAge.size()) {
        spared.add(oldest);
        byAge.remove(oldest);
      } else {
        int number = index.unitOf(oldest.space, oldest.start);
        drop(oldest);
        units[number] = null;
        forgotten.set(number);
        visited.set(number, oldest.activity() > 0.1);
      }
    }
    byAge.addAll(spared);
    calibration.keepOnly(pagesByLot.keySet().stream().map(Cohort::of).collect(Collectors.toSet()));
  }

  private void book(Unit unit, int sign) {
    heapBytes += sign * unit.heapBytes();
    for (int i = 0; i < unit.lotCount(); i++) {
      long[] pages = pagesByLot.computeIfAbsent(unit.lot(i), unseen -> new long[1]);
      pages[0] += (long) sign * unit.pagesInLot(i);
      if (pages[0] == 0) {
        pagesByLot.remove(unit.lot(i));
      }
    }
  }

  /** Sorts a unit's pages into lots, and adds up their rates. */
  private void count(Unit unit) {
    BitSet displaced = facts.displacedPages(unit.space, unit.start);
    int size = 0;
    boolean isDisplaced = !displaced.get(0);
    for (int page = 0, end, flip = 0; page < Unit.PAGES; page = end) {
      if (page == flip) {
        isDisplaced = !isDisplaced;
        flip = isDisplaced ? displaced.nextClearBit(page) : displaced.nextSetBit(page);
        flip = flip < 0 ? Unit.PAGES : flip;
      }
      end = Math.min(flip, unit.endOfRow(page));
      int belief = unit.belief(page);
      if (belief != PageBelief.ABSENT) {
        int key =
            PageBelief.band(belief) << 5
                | PageBelief.tier(belief) << 2
                | ((belief & PageBelief.STUCK) != 0 ? 2 : 0)
                | (isDisplaced ? 1 : 0);
        if (counts[key] == 0) {
          counted[size++] = key;
        }
        counts[key] += end - page;
      }
    }
    unit.lots = new int[size];
    for (int i = 0; i < size; i++) {
      int key = counted[i];
      int flags = ((key & 2) != 0 ? Cohort.STUCK : 0) | ((key & 1) != 0 ? Cohort.DISPLACED : 0);
      unit.lots[i] =
          Cohort.lot(unit.firstLot + (key >> 5), key >> 2 & PageBelief.MOST_TIERS, flags)
              | counts[key] << Cohort.LOT_BITS;
      counts[key] = 0;
    }
    sumRates(unit);
  }

  private void sumRates(Unit unit) {
    unit.sureRate = 0;
    unit.fastRate = 0;
    unit.slowRate = 0;
    unit.coldestFast = Float.POSITIVE_INFINITY;
    unit.hottestSlow = 0;
    int fastPages = 0;
    int coldestPages = 0;
    for (int i = 0; i < unit.lotCount(); i++) {
      int lot = unit.lot(i);
      Rate range = rateOf(lot);
      float rate = (float) range.mean();
      unit.sureRate += (float) (range.lower() * unit.pagesInLot(i));
      if (Cohort.tier(lot) == 0) {
        unit.fastRate += rate * (float) unit.pagesInLot(i);
        fastPages += unit.pagesInLot(i);
        if (!Cohort.isStuck(lot) && rate < unit.coldestFast) {
          unit.coldestFast = rate;
          coldestPages = unit.pagesInLot(i);
        }
      } else {
        unit.slowRate += rate * (float) unit.pagesInLot(i);
        unit.hottestSlow =
            Cohort.isStuck(lot) ? unit.hottestSlow : Math.max(unit.hottestSlow, rate);
      }
    }
    // A few cold pages among busy ones are not worth a scan.
    unit.coldestFast +=
        unit.fastRate * (1 - (float) coldestPages / Unit.PAGES) / Math.max(1, fastPages);
  }

  /** Returns the accesses a second to each 4 KiB of a lot. */
  public Rate rateOf(int lot) {
    return calibration.visits(Cohort.of(lot)).times(Cohort.kind(lot).accesses);
  }

  /** Returns the most that audits leave possible of the same. With no audit it is vast. */
  public double mostRateOf(int lot) {
    return calibration.mostVisits(Cohort.of(lot)) * Cohort.kind(lot).accesses;
  }

  /** Returns the same by the pages' own history, which reaches further back than an audit. */
  public static double usualRateOf(int lot) {
    return Cohort.level(lot) == 0 ? 0 : believedVisits(lot) * Cohort.kind(lot).accesses;
  }

  /**
   * Returns the visits a second to each page of a lot, of whatever size, by the pages' own windows.
   */
  public static double believedVisits(int lot) {
    return PageBelief.rateOfBand(Cohort.band(lot));
  }

  /** Notes that the first {@code bytes} of a move have been made. */
  public void moved(Move move, long bytes) {
    long left = bytes;
    for (long at = move.start() & -HUGE_PAGE; at < move.end() && left > 0; at += HUGE_PAGE) {
      Unit unit = unit(index.unitOf(move.space(), at));
      if (unit != null) {
        boolean booked = byAge.contains(unit);
        heapBytes -= booked ? unit.heapBytes() : 0;
        left -= unit.move(move, left);
        heapBytes += booked ? unit.heapBytes() : 0;
        if (booked) {
          moved.add(unit);
        }
      }
    }
  }

  /** Brings the sums up to date with the moves, and returns whether there were any. */
  public boolean settle() {
    boolean any = !moved.isEmpty();
    for (Unit unit : moved) {
      book(unit, -1);
      count(unit);
      book(unit, 1);
    }
    moved.clear();
    return any;
  }

  Estimate estimate() {
    settle();
    Tiers tiers = context.tiers();
    long[] unknown = IntStream.range(0, tiers.count()).mapToLong(tiers::residentBytes).toArray();
    List<Estimate.Part> parts = new ArrayList<>();
    pagesByLot.forEach(
        (lot, pages) -> {
          if (Cohort.tier(lot) < unknown.length) {
            unknown[Cohort.tier(lot)] -= PAGE * pages[0];
            parts.add(new Estimate.Part(lot, PAGE * pages[0], rateOf(lot), true));
          }
        });
    // The census lags, so what seems to be missing on one tier may be too much on another.
    long missing = Math.max(0, Arrays.stream(unknown).sum());
    double scale = missing / (1.0 + Arrays.stream(unknown).filter(bytes -> bytes > 0).sum());
    for (int tier = 0; tier < Math.min(PageBelief.MOST_TIERS, unknown.length); tier++) {
      parts.addAll(unscanned.parts(tier, (long) (scale * Math.max(0, unknown[tier]))));
    }
    Estimate visits = new Estimate(parts, missing, facts.highestPageRate());
    RecentMisses recent = facts.recentMisses();
    if (recent != null && (hasNewSamples() || isFittedToOldLots)) {
      factors = MissFactors.of(recent, this, visits, facts.costs().misses());
      fittedRevision = recent.revision();
      isFittedToOldLots = false;
    }
    return factors.isKnown() ? new Estimate(visits, factors) : visits;
  }

  boolean hasNewSamples() {
    RecentMisses recent = facts.recentMisses();
    return recent != null && recent.revision() != fittedRevision;
  }

  /** Returns how many times the typical visit's misses the visits to a lot have. */
  public double missFactor(int lot) {
    return factors.of(lot, rateOf(lot));
  }

  /** Returns how many times more than that the visits to a unit have. */
  public double missFactor(Unit unit) {
    return factors.of(unit, this);
  }
}
