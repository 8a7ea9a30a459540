package tierd.policy.auto;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MIB;
import static tierd.host.Units.MICROSECOND;
import static tierd.host.Units.SECOND;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tierd.host.internal.Costs;
import tierd.policy.Look;
import tierd.policy.Move;
import tierd.policy.Parameter;
import tierd.policy.Params;
import tierd.policy.Policy;
import tierd.policy.PolicyContext;
import tierd.policy.PolicyType;
import tierd.policy.Reading;
import tierd.policy.Tiers;
import tierd.policy.internal.Depth;
import tierd.policy.internal.Estimate;
import tierd.policy.internal.GroupFacts;
import tierd.policy.internal.Observer;
import tierd.policy.internal.SwapDesk;
import tierd.policy.internal.Timing;
import tierd.text.Values;

/**
 * The default policy. An {@link Observer} keeps one belief about each page's rate, by glances at
 * rest and by looks when the {@link Cadence} asks. After a look, the group bids for the room that
 * it has a use for ({@link Bidder}), and plans the moves that repay their {@link Price}.
 */
public final class AutoPolicy implements Policy {
  private static final String MEASURED = "measured";
  private static final Parameter SURVEY = Parameter.duration("survey-interval", "500ms");
  private static final Parameter LONGEST_REST = Parameter.duration("longest-rest", "60s");
  private static final Parameter MOVE_COST =
      new Parameter(
          "move-cost",
          MEASURED,
          text ->
              text.strip().equalsIgnoreCase(MEASURED)
                  ? MEASURED
                  : Values.plain(Values.number(text, 0, 1e9)));
  private static final Parameter FOCUS = Parameter.count("focus-units", 1024, 16, 65_536);
  private static final Parameter SPLIT = Parameter.flag("split-huge-pages", true);
  private static final Parameter PREDICTIVE = Parameter.flag("predictive-promotion", true);

  public static final PolicyType TYPE =
      new PolicyType(
          "auto",
          List.of(SURVEY, LONGEST_REST, MOVE_COST, FOCUS, SPLIT, PREDICTIVE, PolicyType.BRAKE),
          params -> {},
          (context, params) -> new AutoPolicy(context, params, true),
          true,
          true);
  public static final PolicyType OBSERVE =
      new PolicyType(
          "observe",
          List.of(SURVEY),
          params -> {},
          (context, params) -> new AutoPolicy(context, params, false),
          false,
          false);

  /**
   * Glances are this much rarer in a search, if nothing can move, or with no slow memory and little
   * CPU time.
   */
  private static final int QUIET_STRETCH = 4;

  /** A search goes on while it saves three times what it costs, which is about this for a unit. */
  private static final double WORTH_A_UNIT = 3 * 30.0 * MICROSECOND;

  private final PolicyContext context;
  private final Params params;
  private final GroupFacts facts;
  private final boolean moves;
  private final long glanceNanos;
  private final int focusUnits;
  private final Observer observer;
  private final HeatLifetime lifetime = new HeatLifetime();
  private final Balance balance = new Balance();
  private final Cadence cadence;
  private final Bidder bidder;
  private final Lookahead lookahead;
  private final Planner planner;
  private final Splitter splitter;
  private final @Nullable Swapper swapper;
  private boolean looking;
  private int looksSinceGlance;
  private boolean seeksHeat;
  private long begunAt;
  private long plannedAt;
  private long plannedFor;

  private AutoPolicy(PolicyContext context, Params params, boolean moves) {
    this.context = context;
    this.params = params;
    this.moves = moves;
    facts = GroupFacts.of(context);
    glanceNanos = params.nanos(SURVEY);
    focusUnits = params.count(FOCUS);
    observer = new Observer(context, context::memory, true);
    cadence = new Cadence(context, observer, params.nanos(LONGEST_REST), moves);
    bidder = new Bidder(context);
    lookahead = new Lookahead(observer.belief());
    planner = new Planner(context, observer.belief(), lookahead, params.flag(SPLIT));
    splitter = new Splitter(observer.belief(), context.plan().reshapes());
    SwapDesk desk = facts.swap();
    swapper = desk == null ? null : new Swapper(context, desk, observer.belief(), lookahead);
  }

  @Override
  public long step(long now) {
    if (!observer.isBusy()) {
      beginGlance(now);
    }
    long wait = observer.step(now);
    if (observer.isBusy()) {
      return wait;
    } else if (looking) {
      afterLook(now);
      if (++looksSinceGlance > 1 && isLarge()) {
        // Otherwise a row of looks at one part would keep a change elsewhere from being noticed.
        beginGlance(now);
      }
      return 0;
    }
    afterGlance(now);
    return Math.max(0, begunAt + glanceIntervalNanos() - now);
  }

  private void beginGlance(long now) {
    looking = false;
    looksSinceGlance = 0;
    begunAt = now;
    observer.beginGlance();
  }

  @Override
  public boolean isObserving() {
    return observer.isBusy();
  }

  /**
   * Always true.
   *
   * @deprecated see {@link #glanceIntervalNanos}
   */
  @Deprecated
  @Override
  @SuppressWarnings("InlineMeSuggester")
  public boolean pacesItself() {
    return true;
  }

  @Override
  public long glanceIntervalNanos() {
    Tiers tiers = context.tiers();
    boolean allFast = tiers.residentBytes() == tiers.residentBytes(0);
    return (allFast && (context.isOverBudget() || tiers.count() == 1))
            || cadence.isAllStuck()
            || cadence.isSearching()
        ? QUIET_STRETCH * glanceNanos
        : glanceNanos;
  }

  /** Among many groups, each look is smaller. */
  private int unitsInALook() {
    return Math.max(16, focusUnits / context.crowding());
  }

  private boolean isLarge() {
    return observer.size() > unitsInALook();
  }

  @Override
  public @Nullable Look wantedLook(long now) {
    if (isLarge() && observer.glances() == 0) {
      return null;
    }
    Look.Purpose purpose = cadence.wanted(isLarge(), now);
    if (!context.plan().reshapes().isEmpty() && splitter.awaitsVerdict()) {
      return null;
    } else if (purpose != Look.Purpose.ANSWER && splitter.isImpatient()) {
      purpose = Look.Purpose.FOLLOW_UP;
    } else if (purpose != Look.Purpose.ANSWER && (lookahead.isDue(now) || balance.hasStep())) {
      purpose = context.crowding() > 1 ? Look.Purpose.SEARCH : Look.Purpose.FOLLOW_UP;
    }
    Look.Purpose forSwap = swapper == null ? null : swapper.wantedLook(now);
    purpose = purpose == null || forSwap == Look.Purpose.ANSWER ? forSwap : purpose;
    return purpose == null ? null : new Look(purpose, observer.estimate().slowAccesses());
  }

  @Override
  public void beginLook(long now) {
    looking = true;
    begunAt = now;
    seeksHeat =
        !isLarge() || cadence.seeksHeat(true, now) || lookahead.isDue(now) || balance.hasStep();
    if (cadence.isChanged(isLarge())) {
      planner.distrust();
      splitter.distrust();
    }
    Depth depth =
        cadence.depth(isLarge(), lookahead.advancingFronts() > 0 || splitter.awaitsVerdict());
    cadence.noteBegun(isLarge(), now);
    BitSet units = lookahead.unitsToWatch(now);
    splitter.unitsToJudge().forEach(units::set);
    observer.beginLook(
        unitsInALook(),
        new Observer.Request(
            units, leavingBytes(now), seeksHeat, cadence.searches(isLarge(), now), depth),
        now);
  }

  /**
   * Returns how much to look at on each tier, to pay debts, to make room for promotions and to
   * swap.
   */
  private long[] leavingBytes(long now) {
    Tiers tiers = context.tiers();
    long[] bytes = new long[moves ? tiers.count() - 1 : 0];
    long whole = unitsInALook() * HUGE_PAGE;
    long expected =
        observer.looks() == 0 || cadence.isChanged(isLarge())
            ? whole / 4
            : Math.max(whole / 32, planner.shortfallBytes());
    long coming = seeksHeat ? expected : 0;
    Arrays.setAll(
        bytes,
        tier ->
            2 * (tiers.owedBytes(tier) + (tier == 0 ? tiers.idleWantedBytes() : 0))
                + Math.max(0, (tier == 0 ? coming : coming / 4) - tiers.roomBytes(tier)));
    long swapping = swapper == null ? 0 : swapper.wantedBytes(now);
    long[] all = Arrays.copyOf(bytes, swapping > 0 ? tiers.count() : bytes.length);
    Arrays.setAll(all, tier -> all[tier] + Math.min(swapping, tiers.residentBytes(tier)));
    return all;
  }

  private Price price(double heatSeconds) {
    Costs costs = facts.costs();
    if (context.trackerPeriodNanos() > 0) {
      // Such a tracker ranks pages, but its windows give no rate to set against a cost.
      return new Price(costs.gapNanos(), heatSeconds, 0, 0, facts.demotionFactor());
    } else if (params.text(MOVE_COST).equals(MEASURED)) {
      return Price.of(costs, heatSeconds, facts.demotionFactor());
    }
    double nanos = params.number(MOVE_COST) * costs.gapNanos();
    return new Price(costs.gapNanos(), heatSeconds, nanos, nanos, facts.demotionFactor());
  }

  /** Memory is in use if it is among the group's hot memory and would repay an exchange. */
  private double inUseRate(Price price) {
    return Math.max(observer.hotRate(), 2 * price.leastRate(false));
  }

  private void afterLook(long now) {
    List<Observer.Seen> seen = observer.seen();
    lifetime.review(seen, inUseRate(price(HeatLifetime.FIRST_SECONDS)), now);
    Price price = price(lifetime.seconds());
    facts.estimated(observer.estimate(), true);
    double gain = 0;
    if (moves) {
      if (params.flag(PREDICTIVE)) {
        lookahead.follow(seen, begunAt, now);
      }
      planner.add(seen, splitter.awaitsVerdict() ? splitter.judge(price, now) : Set.of());
      bidder.bid(observer.estimate(), price, inUseRate(price), planner.newbornBytes());
      gain = plan(price, now);
      if (params.flag(SPLIT) && context.canReshape() && context.trackerPeriodNanos() == 0) {
        splitter.propose(
            seen.stream()
                .map(Observer.Seen::unit)
                // Memory that has just been loaded is busy all over, for a moment.
                .filter(
                    unit ->
                        !planner.moves(unit) && (observer.looks() == 1 || unit.gainedPages() <= 0))
                .toList(),
            observer.estimate(),
            observer.fittingBytes(),
            observer.timing().marginalRate(),
            price,
            now);
      }
    }
    if (swapper != null) {
      swapper.plan(seen.stream().map(Observer.Seen::unit).toList(), now);
    }
    double saved = gain * price.gapNanos() * price.heatSeconds();
    cadence.noteDone(
        isLarge(), seeksHeat, gain, saved > WORTH_A_UNIT * seen.size(), inUseRate(price), now);
  }

  private double plan(Price price, long now) {
    plannedAt = now;
    plannedFor = circumstances();
    Planner.Search search =
        isLarge()
            ? new Planner.Search(
                observer.estimate().meanSlowRate() / Price.MARGIN,
                Math.max(inUseRate(price), 2 * observer.timing().marginalRate()))
            : Planner.Search.NONE;
    double admissible = balance.takeStep() * Math.max(1, observer.estimate().accesses());
    return context.tiers().count() < 2
        ? 0
        : planner.plan(price, inUseRate(price), search, admissible, now);
  }

  /** Returns a figure that changes whenever room or debts do. */
  private long circumstances() {
    Tiers tiers = context.tiers();
    return (Math.max(0, tiers.roomBytes(0)) + tiers.owedBytes() + tiers.idleWantedBytes()) / MIB;
  }

  private void afterGlance(long now) {
    if (swapper != null) {
      swapper.follow(now);
    }
    // A target says where the operator wants the accesses.
    balance.follow(moves && !context.hasTarget() ? facts.nearestGap() : null);
    Price price = price(lifetime.seconds());
    Estimate before = observer.estimate();
    if (!observer.renewEstimate().equals(before)) {
      facts.estimated(observer.estimate(), false);
      bidder.bid(observer.estimate(), price, inUseRate(price), planner.newbornBytes());
    }
    boolean isOutdated =
        context.plan().isEmpty() ? circumstances() != plannedFor : now > plannedAt + Planner.FRESH;
    if (moves && isOutdated && !balance.hasStep() && !cadence.isChanged(isLarge())) {
      plan(price, now);
    }
  }

  @Override
  public void moved(Move move, long bytes) {
    observer.belief().moved(move, bytes);
  }

  @Override
  public List<Reading> readings() {
    Timing timing = observer.timing();
    return List.of(
        Reading.of("auto_heat_lifetime_seconds", lifetime.seconds()),
        Reading.of("auto_examinations_total", (double) observer.looks()),
        Reading.of("auto_advancing_fronts", lookahead.advancingFronts()),
        Reading.of("auto_huge_pages_split_total", (double) splitter.keptSplit()),
        Reading.of("auto_window_seconds", "page", "base", (double) timing.nanos(false) / SECOND),
        Reading.of("auto_window_seconds", "page", "huge", (double) timing.nanos(true) / SECOND));
  }
}
