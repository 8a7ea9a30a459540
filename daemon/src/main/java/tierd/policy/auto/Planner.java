package tierd.policy.auto;

import static tierd.host.Units.GIB;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tierd.policy.Move;
import tierd.policy.PolicyContext;
import tierd.policy.Tiers;
import tierd.policy.internal.Belief;
import tierd.policy.internal.Cohort;
import tierd.policy.internal.GroupFacts;
import tierd.policy.internal.Observer;
import tierd.policy.internal.Rate;
import tierd.policy.internal.Unit;

/**
 * Offers the pages that have just been looked at to the {@link Market}, and writes its decisions as
 * moves. Each plan replaces the last. Hugetlb pages take room in their nodes' pools, so they have a
 * market of their own, and share only the group's limit with its other memory.
 */
final class Planner {
  /** A page is moved only within this long of a look at it. */
  static final long FRESH = 10 * SECOND;

  /** A program may be about to use what it has loaded, so that is not taken for idle this soon. */
  private static final long NEWBORN = 120 * SECOND;

  /** A plan holds what can be moved in so many seconds. */
  private static final int PLANNED_SECONDS = 4;

  private static final int FORECAST = 1 << 24;
  private static final int BORN = 1 << 25;
  private static final int SWEPT = 1 << 26;
  private static final int SWEPT_AGAIN = 1 << 27;

  /** Three bits from here hold a unit's miss factor, as a signed power of √2. */
  private static final int FACTOR_SHIFT = 29;

  /**
   * What a search through a large group has still to find.
   *
   * @param leastRate memory under this is colder than that, and can wait
   * @param fastRate memory over this will get into the fast tier, so it goes to no other first
   */
  record Search(double leastRate, double fastRate) {
    static final Search NONE = new Search(0, Double.POSITIVE_INFINITY);
  }

  private final PolicyContext context;
  private final Belief belief;
  private final Lookahead lookahead;
  private final boolean maySplit;
  private final Set<Unit> fresh = new LinkedHashSet<>();
  private final Map<Integer, Market.Offer> offers = new LinkedHashMap<>();
  private final Set<Unit> moving = new HashSet<>();
  private long newbornBytes;
  private long shortfallBytes;
  private double inUseRate;

  Planner(PolicyContext context, Belief belief, Lookahead lookahead, boolean maySplit) {
    this.maySplit = maySplit;
    this.context = context;
    this.belief = belief;
    this.lookahead = lookahead;
  }

  /** Takes the units of a look, less those that must not move. */
  void add(List<Observer.Seen> seen, Set<Unit> kept) {
    seen.forEach(each -> fresh.add(each.unit()));
    fresh.removeAll(kept);
  }

  /** Returns whether the last plan moves any page of a unit. */
  boolean moves(Unit unit) {
    return moving.contains(unit);
  }

  /** Leaves nothing to plan with until the next look. */
  void distrust() {
    fresh.clear();
  }

  /** Returns the fast memory that was found newly allocated at the last plan. */
  long newbornBytes() {
    return newbornBytes;
  }

  /** Returns how much more fast memory that can give way the next plan is likely to need. */
  long shortfallBytes() {
    return shortfallBytes;
  }

  /**
   * Returns the accesses a second that the new plan should make faster.
   *
   * @param admissible see {@link Market#balance}
   */
  double plan(Price price, double inUseRate, Search search, double admissible, long now) {
    this.inUseRate = inUseRate;
    belief.settle();
    fresh.removeIf(
        unit ->
            unit.lookedAt() < now - FRESH
                || !unit.equals(belief.unit(belief.index().unitOf(unit.space, unit.start))));
    context.plan().queue(true).clear();
    context.plan().queue(false).clear();
    offers.clear();
    moving.clear();
    fresh.forEach(unit -> offer(unit, price, now));
    offers
        .values()
        .removeIf(
            offer ->
                offer.tier > 0
                    && offer.rate.mean() < search.leastRate
                    && context.tiers().owedBytes(offer.tier) == 0);
    newbornBytes =
        offers.values().stream()
            .filter(offer -> offer.newborn && offer.tier == 0)
            .mapToLong(offer -> offer.bytes)
            .sum();
    long most = Math.min(context.migrationRate(), 4 * GIB) * PLANNED_SECONDS;
    List<Market.Standing> standings = standings();
    double gain = planPools(price, most, standings.get(0));
    Market market = new Market(standings, price, inUseRate, most);
    market.holdBack(search.fastRate);
    market.balance(admissible);
    market.maySplit(maySplit);
    market.clear(offered(false));
    GroupFacts.of(context)
        .needsWholeBlocks(standings.stream().noneMatch(standing -> standing.takesFragments));
    shortfallBytes = 0;
    for (Market.Offer offer : offered(false)) {
      if (offer.tier > 0 && offer.rate.lower() >= inUseRate) {
        // About as much will be found again as has been found now.
        shortfallBytes += offer.bytes + offer.goingTo[0];
      } else if (offer.tier == 0 && offer.rate.mean() < inUseRate) {
        shortfallBytes -= offer.bytes;
      }
    }
    fresh.forEach(unit -> write(unit, now));
    return gain + market.gain();
  }

  private int tierCount() {
    return Math.min(Cohort.MOST_TIERS, context.tiers().count());
  }

  /** Returns the flags by which a unit's lots are told from others of the same cohorts. */
  private int flagsOf(Unit unit, long now) {
    long factor = Math.round(2 * Math.log(belief.missFactor(unit)) / Math.log(2));
    return (int) Math.max(-4, Math.min(3, factor)) << FACTOR_SHIFT
        | (lookahead.forecast(unit) > 0 ? FORECAST : 0)
        | (unit.isBetweenSweeps(now) ? SWEPT | (unit.sweepRate(now) > 0 ? SWEPT_AGAIN : 0) : 0)
        | (unit.grewSince(now - NEWBORN) ? BORN : 0);
  }

  private void offer(Unit unit, Price price, long now) {
    int flags = flagsOf(unit, now);
    for (int i = 0; i < unit.lotCount(); i++) {
      int lot = Cohort.undisplaced(unit.lot(i));
      if (!Cohort.isStuck(lot) && Cohort.tier(lot) < tierCount()) {
        offers.computeIfAbsent(lot | flags, key -> offerOf(lot, unit, flags, price, now)).bytes +=
            PAGE * unit.pagesInLot(i);
      }
    }
  }

  private Market.Offer offerOf(int lot, Unit unit, int flags, Price price, long now) {
    Rate rate = price.outlook(belief.rateOf(lot), Belief.usualRateOf(lot));
    double usual = Belief.usualRateOf(lot);
    double forecast = lookahead.forecast(unit);
    boolean swept = forecast == 0 && (flags & SWEPT) != 0;
    double sweeps = swept ? unit.sweepRate(now) : 0;
    if (forecast > rate.mean()) {
      rate = Rate.exactly(forecast);
    } else if (swept) {
      double lower = Math.max(sweeps, Math.min(rate.lower(), Unit.MOST_SWEEPS));
      rate = new Rate(lower, Math.max(sweeps, rate.mean()), Math.max(sweeps, rate.upper()));
    }
    double misses = belief.missFactor(lot) * Math.pow(2, (flags >> FACTOR_SHIFT) / 2.0);
    Market.Offer offer =
        new Market.Offer(
            lot,
            (flags & BORN) != 0,
            rate.times(misses),
            misses * Math.max(forecast, usual),
            tierCount());
    offer.swept = sweeps >= rate.lower() && sweeps > 0;
    return offer;
  }

  private List<Market.Offer> offered(boolean pooled) {
    return offers.entrySet().stream()
        .filter(entry -> Cohort.isPooled(entry.getKey()) == pooled)
        .map(Map.Entry::getValue)
        .toList();
  }

  private List<Market.Standing> standings() {
    Tiers tiers = context.tiers();
    List<Market.Standing> standings = new ArrayList<>();
    for (int tier = 0; tier < tierCount(); tier++) {
      Market.Standing standing = new Market.Standing();
      standing.room = tiers.roomBytes(tier);
      standing.fragmented =
          offers.values().stream().anyMatch(offer -> offer.huge)
              ? GroupFacts.of(context).fragmentedBytes(tier)
              : 0;
      standing.owed = tiers.owedBytes(tier);
      standing.owedInUse = tiers.owedInUseBytes(tier);
      standing.idleWanted = tier == 0 ? tiers.idleWantedBytes() : 0;
      standing.fast = GroupFacts.of(context).isSomeFastTier(tier);
      standings.add(standing);
    }
    return standings;
  }

  /** To the group's limit, idle hugetlb pages give way first, and those in use last. */
  private double planPools(Price price, long most, Market.Standing other) {
    Tiers tiers = context.tiers();
    List<Market.Offer> pooled = offered(true);
    List<Market.Standing> pools = new ArrayList<>();
    for (int tier = 0; tier < tierCount() && !pooled.isEmpty(); tier++) {
      pools.add(new Market.Standing());
      pools.get(tier).room = tiers.poolRoomBytes(tier);
    }
    // With every pool full, not even an exchange can begin.
    if (pools.stream().allMatch(pool -> pool.room <= 0)) {
      return 0;
    }
    Market.Standing fast = pools.get(0);
    long belowLimit = tiers.allowanceBytes() - tiers.residentBytes(0);
    fast.room = Math.min(fast.room, belowLimit);
    fast.owed = tiers.excessBytes();
    fast.owedInUse = Math.max(0, fast.owed - tiers.residentBytes(0) + context.pooledBytes(0));
    long before = fast.room;
    Market market = new Market(pools, price, 2 * price.leastRate(true), most);
    market.clear(pooled);
    long gained = before - fast.room;
    long paid = Math.min(fast.owed, Math.max(0, -gained));
    other.room = Math.min(other.room + paid, belowLimit - Math.max(0, gained) + paid);
    other.owed = Math.max(0, other.owed - paid);
    other.owedInUse = Math.max(0, other.owedInUse - paid);
    return market.gain();
  }

  private static int targetOf(Market.@Nullable Offer offer) {
    for (int tier = 0; offer != null && tier < offer.goingTo.length; tier++) {
      if (offer.goingTo[tier] > 0) {
        return tier;
      }
    }
    return -1;
  }

  private void write(Unit unit, long now) {
    int flags = flagsOf(unit, now);
    boolean anyGoes = false;
    for (int i = 0; i < unit.lotCount() && !anyGoes; i++) {
      anyGoes = targetOf(offers.get(Cohort.undisplaced(unit.lot(i)) | flags)) >= 0;
    }
    Move open = null;
    for (int page = 0, end; anyGoes && page < Unit.PAGES; page = end) {
      int lot = unit.lotOfPage(page);
      end = unit.endOfRow(page);
      Market.Offer offer = lot < 0 ? null : offers.get(lot | flags);
      int target = targetOf(offer);
      if (offer != null && target >= 0) {
        end = (int) Math.min(end, page + offer.goingTo[target] / PAGE);
        offer.goingTo[target] -= (end - page) * PAGE;
        open = extend(open, moveOf(unit, page, end, offer, target, flags));
      }
    }
    if (open != null) {
      context.plan().add(open);
      moving.add(unit);
    }
  }

  private Move moveOf(Unit unit, int page, int end, Market.Offer offer, int target, int flags) {
    boolean promotes = target < offer.tier;
    Move.Reason up =
        (flags & FORECAST) != 0
            ? Move.Reason.PREDICTED
            : offer.rate.mean() < inUseRate ? Move.Reason.ACCESSED : Move.Reason.HOT;
    return new Move(
        unit.space,
        unit.start + page * PAGE,
        unit.start + end * PAGE,
        target,
        promotes ? up : Move.Reason.COLD,
        // Moves of about the same worth go in address order, which makes larger batches.
        (promotes ? 1 : -1) * Math.getExponent(offer.rate.mean()));
  }

  /** Returns a move that is still to be added to the plan. */
  private Move extend(@Nullable Move open, Move next) {
    if (open == null) {
      return next;
    } else if (open.end() == next.start()
        && open.tier() == next.tier()
        && open.reason() == next.reason()) {
      return new Move(
          open.space(),
          open.start(),
          next.end(),
          open.tier(),
          open.reason(),
          Math.max(open.priority(), next.priority()));
    }
    context.plan().add(open);
    return next;
  }
}
