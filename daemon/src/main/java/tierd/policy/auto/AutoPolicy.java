package tierd.policy.auto;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.LongUnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tierd.policy.Look;
import tierd.policy.Move;
import tierd.policy.Parameter;
import tierd.policy.Params;
import tierd.policy.Policy;
import tierd.policy.PolicyContext;
import tierd.policy.PolicyType;
import tierd.policy.Reading;
import tierd.policy.Tiers;
import tierd.policy.Windows;

/**
 * The default policy: a cheap {@link Survey} at rest, and a page-exact {@link Examination} when its
 * {@link Cadence} asks for one. An examination estimates rates ({@link Cohort}), bids for the room
 * that they are worth ({@link Bidder}), and plans the moves that pay within what is granted ({@link
 * SwapPlanner}).
 */
public final class AutoPolicy implements Policy {
  private static final Parameter SURVEY = Parameter.duration("survey-interval", "500ms");
  private static final Parameter LONGEST_REST = Parameter.duration("longest-rest", "60s");
  private static final Parameter MOVE_COST = Parameter.number("move-cost", 20, 0, 1e9);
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

  private static final long LONGEST_WINDOW = 1200 * MILLISECOND;

  /** Surveys are this much rarer during a search, or with no slow memory and little CPU time. */
  private static final int QUIET_STRETCH = 4;

  /** The survey needs this many rounds to bring the windows into range. */
  private static final int TUNING_ROUNDS = 3;

  /** A page displaces another only if it is this much hotter, so estimates cannot ping-pong. */
  private static final double MARGIN = 2;

  private static final double BRIEF_MARGIN = 8;

  private final PolicyContext context;
  private final boolean moves;
  private final long surveyNanos;
  private final double moveCost;
  private final int focusUnits;
  private final Windows windows = new Windows();
  private final Survey survey;
  private final ChangeDetector detector = new ChangeDetector();

  /** The rest of the current round or examination; each step returns the wait after it. */
  private final Deque<LongUnaryOperator> steps = new ArrayDeque<>();

  private final HeatLifetime lifetime = new HeatLifetime();
  private final Backlog backlog;
  private final Search search;
  private final DebtTimer debt;
  private final Cadence cadence;
  private final Bidder bidder;
  private final Planner planner;
  private final Splitter splitter;
  private final Lookahead lookahead = new Lookahead();
  private final boolean splits;
  private final boolean predicts;
  private long surveys;
  private long examinations;
  private boolean baselineIsStale;

  private AutoPolicy(PolicyContext context, Params params, boolean moves) {
    this.context = context;
    this.moves = moves;
    surveyNanos = params.nanos(SURVEY);
    // A periodic tracker ranks pages, but its windows give no rate to set against a cost.
    moveCost = isPeriodic() ? 0 : params.number(MOVE_COST);
    focusUnits = params.count(FOCUS);
    survey = new Survey(context, windows);
    backlog = new Backlog(context.plan());
    search = new Search(focusUnits);
    debt = new DebtTimer(context.tiers(), backlog, params.nanos(LONGEST_REST));
    cadence = new Cadence(context, backlog, search, debt, params.nanos(LONGEST_REST));
    bidder = new Bidder(context.tiers(), survey.use());
    planner = new Planner(context, survey, backlog, lifetime, focusUnits);
    splitter = new Splitter(context.plan().reshapes());
    // A periodic tracker gives no rates by which to judge a split.
    splits = moves && params.flag(SPLIT) && context.canReshape() && !isPeriodic();
    predicts = params.flag(PREDICTIVE);
  }

  @Override
  public long step(long now) {
    if (steps.isEmpty()) {
      queueSurvey(now);
    }
    return steps.removeFirst().applyAsLong(now);
  }

  @Override
  public boolean isObserving() {
    return !steps.isEmpty();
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
    boolean littleToSee =
        (allFast && context.isOverBudget()) || (search.length() > 0 && !context.plan().isEmpty());
    return littleToSee ? QUIET_STRETCH * surveyNanos : surveyNanos;
  }

  @Override
  public @Nullable Look wantedLook(long now) {
    if (!moves || surveys == 0 || context.tiers().count() < 2 || planner.isFillingRoom(now)) {
      return null;
    }
    if (splitter.awaitsVerdict()) {
      return context.plan().isEmpty() ? new Look(Look.Purpose.ANSWER, accessRateFrom(1)) : null;
    }
    Look look = cadence.wanted(now, accessRateFrom(1), isLarge());
    return isOnlyFollowing(look, now)
        ? new Look(
            context.crowding() > 1 ? Look.Purpose.SEARCH : Look.Purpose.FOLLOW_UP,
            accessRateFrom(0))
        : look;
  }

  /** Returns whether travelling heat is due for a look, and nothing else is. */
  private boolean isOnlyFollowing(@Nullable Look other, long now) {
    return other == null && context.plan().isEmpty() && lookahead.isDue(now);
  }

  private double accessRateFrom(int firstTier) {
    double rate = 0;
    for (int tier = firstTier; tier < context.tiers().count(); tier++) {
      rate += survey.use().meanRate(tier) * context.tiers().residentBytes(tier) / PAGE;
    }
    return rate;
  }

  /** Among many groups, each examination starts smaller, and grows only if it pays. */
  private int firstUnits() {
    return Math.max(Math.min(focusUnits, 16), focusUnits / context.crowding());
  }

  private boolean isLarge() {
    return survey.index().size() > firstUnits();
  }

  private boolean isPeriodic() {
    return context.trackerPeriodNanos() > 0;
  }

  private long window(int size) {
    return isPeriodic() ? context.trackerPeriodNanos() : windows.nanos(size);
  }

  private void queueSurvey(long start) {
    survey.begin();
    for (int size : new int[] {Windows.HUGE, Windows.BASE}) {
      if (survey.hasProbes(size)) {
        steps.add(
            now -> {
              survey.arm(size, now);
              return window(size);
            });
        steps.add(
            now -> {
              survey.read(size, now);
              noteChange(size, now);
              return 0;
            });
      }
    }
    steps.add(now -> endSurvey(start, now));
  }

  private long endSurvey(long start, long now) {
    if (++surveys < (isPeriodic() ? 1 : TUNING_ROUNDS)) {
      queueSurvey(now);
      return 0;
    }
    debt.forgetIfPaid();
    cadence.dropStalePlan(now);
    planner.fillRoom(now);
    context.bid(bidder.bids(payback(MARGIN, lifetime.seconds()), now));
    offerIdle(now);
    return Math.max(0, start + glanceIntervalNanos() - now);
  }

  private void offerIdle(long now) {
    long idle = planner.backfills() ? survey.idle().idleBytes(now) : 0;
    context.offerIdle(idle, planner.usedSlowBytes());
    cadence.noteBackfill(idle, planner.usedSlowBytes(), planner.unlistedBytes());
  }

  private void noteChange(int size, long now) {
    boolean migrating = !context.plan().queue(true).isEmpty();
    if (baselineIsStale) {
      detector.reset();
      baselineIsStale = migrating;
    }
    if (migrating) {
      return;
    }
    if (detector.sawShift(size, survey.tally(size))) {
      cadence.noteShift();
      splitter.distrust();
      survey.beginPass(unit -> true);
    } else if (ChangeDetector.sawStreak(survey.tally(size))) {
      cadence.noteStreak(now);
    }
  }

  @Override
  public void beginLook(long start) {
    List<SwapPlanner.Standing> standings = backlog.standings(context.tiers());
    boolean onlyOwing = !splitter.awaitsVerdict() && cadence.isOnlyOwing(start, isLarge());
    boolean onlyFollowing =
        !splitter.awaitsVerdict()
            && isOnlyFollowing(cadence.wanted(start, accessRateFrom(1), isLarge()), start);
    Focus.Quota quota =
        onlyOwing || onlyFollowing
            ? search.roomQuota(standings, 2 * lookahead.expectedBytes(), context.migrationRate())
            : search.quota(standings, firstUnits(), context.migrationRate());
    long baseWindow =
        isPeriodic()
            ? window(Windows.BASE)
            : search.window(window(Windows.BASE), ExaminationSteps.SHORTEST_ROUND, LONGEST_WINDOW);
    boolean brief =
        onlyOwing
            ? isLarge() && debt.isPayable()
            : !splitter.awaitsVerdict()
                && !onlyFollowing
                && (cadence.isShifted() || search.needsOnlyTwoWindows());
    boolean coversAll = !isLarge() && quota.seeksHeat();
    Examination examination =
        new Examination(
            survey.index(),
            coversAll ? survey.unboundUnits().stream().toArray() : chooseUnits(quota, start),
            brief ? Examination.BRIEF_ROUNDS : Examination.FULL_ROUNDS,
            context,
            start);
    examinations++;
    ExaminationSteps.queue(
        examination, size -> size == Windows.BASE ? baseWindow : window(size), isPeriodic(), steps);
    steps.add(
        now -> {
          decide(examination, quota, coversAll, start, now);
          queueSurvey(now);
          return 0;
        });
  }

  private int[] chooseUnits(Focus.Quota quota, long now) {
    BitSet queued = survey.unitsOf(context.plan().queue(true));
    queued.or(survey.unitsOf(context.plan().queue(false)));
    long idleWanted = Math.max(context.tiers().idleWantedBytes(), planner.usedSlowBytes());
    BitSet watched = lookahead.unitsToWatch(survey.index(), now);
    int[] units =
        new Focus(survey, context.tiers(), queued, context.seed() + examinations)
            .including(watched, firstUnits())
            .including(survey.sweeps().waitingUnits(), firstUnits() / 2)
            .including(
                idleWanted > 0 ? survey.idle().idleUnits(now) : new BitSet(),
                (int) Math.min(firstUnits() / 2, 1 + idleWanted / HUGE_PAGE))
            .choose(quota);
    return splitter.awaitsVerdict()
        ? IntStream.concat(IntStream.of(units), splitter.unitsToJudge(survey.index()))
            .sorted()
            .distinct()
            .toArray()
        : units;
  }

  private void decide(
      Examination examination, Focus.Quota quota, boolean coversAll, long start, long now) {
    // Memory can go offline during an examination and take a tier with it.
    if (examination.tierCount() != context.tiers().count()) {
      return;
    }
    if (predicts) {
      lookahead.extend(examination, now);
    }
    lifetime.review(examination, now);
    Payback payback = payback(examination.isBrief() ? BRIEF_MARGIN : MARGIN, lifetime.seconds());
    if (splitter.awaitsVerdict()) {
      examination.takeOut(splitter.judge(examination, Cohort.of(examination), payback, now));
    }
    PoolPlan pools = PoolPlan.takeFrom(examination, context, payback);
    List<Cohort> cohorts = Cohort.of(examination);
    IntPredicate sampled =
        tier -> coversAll || (tier < quota.victimUnits().length && quota.victimUnits()[tier] > 0);
    bidder.learnUse(examination, cohorts, payback, sampled, coversAll, now);
    long queued = context.plan().bytes(true);
    if (quota.seeksHeat() || lookahead.isFollowing()) {
      bidder.learnWants(cohorts, payback, queued, search.expectedBytes(), now);
    }
    context.bid(bidder.bids(payback, now));
    Findings findings =
        planner.plan(
            examination,
            cohorts,
            pools,
            payback,
            coversAll ? 0 : accessRateFrom(0),
            quota.seeksHeat(),
            now);
    offerIdle(now);
    if (splits && quota.seeksHeat() && !examination.isBrief()) {
      BitSet rising = survey.unitsOf(context.plan().queue(true));
      splitter.propose(examination, cohorts, rising, payback, now);
    }
    boolean seesFurther =
        quota.seeksHeat()
            && !examination.isBrief()
            && search.length() == 0
            && Patience.tune(windows, cohorts, findings.allRate());
    search.learn(findings, quota, coversAll, !survey.unfinishedUnits().isEmpty(), now - start);
    if (!quota.seeksHeat()) {
      cadence.learnOfDebt(findings, now);
      return;
    }
    long unmet = bidder.wantedBytes() - queued - findings.promotedBytes();

    // Tidying leaves the baseline true, so that a change during the examination is still noticed.
    baselineIsStale = (findings.notable() && !lookahead.isFollowing()) || examination.isBrief();
    // What a brief examination or too short a window has missed, the next examination finds.
    cadence.learn(findings, baselineIsStale || seesFurther, unmet, now);
  }

  private Payback payback(double margin, double seconds) {
    return new Payback(margin, moveCost, seconds);
  }

  @Override
  public void moved(Move move, long bytes) {
    if (move.reason().promotes()) {
      bidder.promoted(move.tier(), bytes);
      cadence.notePromoted(bytes);
    }
  }

  @Override
  public List<Reading> readings() {
    return List.of(
        Reading.of("auto_heat_lifetime_seconds", lifetime.seconds()),
        Reading.of("auto_examinations_total", (double) examinations),
        Reading.of("auto_advancing_fronts", lookahead.advancingFronts()),
        Reading.of("auto_huge_pages_split_total", (double) splitter.keptSplit()),
        Reading.of("auto_window_seconds", "page", "base", (double) window(Windows.BASE) / SECOND),
        Reading.of("auto_window_seconds", "page", "huge", (double) window(Windows.HUGE) / SECOND));
  }
}
