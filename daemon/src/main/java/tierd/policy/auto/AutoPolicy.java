package tierd.policy.auto;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.LongUnaryOperator;
import java.util.stream.IntStream;
import tierd.host.Units;
import tierd.policy.MovePlan;
import tierd.policy.Parameter;
import tierd.policy.Params;
import tierd.policy.Policy;
import tierd.policy.PolicyContext;
import tierd.policy.PolicyType;
import tierd.policy.Reading;
import tierd.policy.Windows;

/**
 * The default policy: a cheap {@link Survey} at rest, and a page-exact {@link Examination} when
 * that sees change or a timer runs out. Only an examination moves anything, and only where the
 * estimated rates say that the move pays. Each one that finds nothing doubles the wait for the
 * next.
 */
public final class AutoPolicy implements Policy {
  private static final Parameter SURVEY = Parameter.duration("survey-interval", "500ms");
  private static final Parameter LONGEST_REST = Parameter.duration("longest-rest", "60s");
  private static final Parameter MOVE_COST = Parameter.number("move-cost", 20, 0, 1e9);
  private static final Parameter FOCUS = Parameter.count("focus-units", 1024, 16, 65_536);

  public static final PolicyType TYPE =
      new PolicyType(
          "auto",
          List.of(SURVEY, LONGEST_REST, MOVE_COST, FOCUS),
          (context, params) -> new AutoPolicy(context, params, true));
  public static final PolicyType OBSERVE =
      new PolicyType(
          "observe", List.of(SURVEY), (context, params) -> new AutoPolicy(context, params, false));

  private static final long SHORTEST_ROUND = 100 * MILLISECOND;
  private static final long SHORTEST_REST = SECOND;

  /** The survey needs this many rounds to bring the windows into range. */
  private static final int TUNING_ROUNDS = 3;

  /** How long a plan may take before fresh evidence replaces it. */
  private static final long PLAN_LIFETIME = 10 * SECOND;

  /** Moving less than this share of the examined memory is tidying, not a sign of change. */
  private static final double NOTABLE_SHARE = 0.005;

  /** A page displaces another only if it is this much hotter, so estimates cannot ping-pong. */
  private static final double MARGIN = 2;

  private static final double GLANCE_MARGIN = 8;
  private static final double FAINT_SHARE = 0.05;

  /** What the survey has seen since the last examination. The start counts as a shift. */
  private enum Sign {
    NONE,
    STREAK,
    SHIFT
  }

  private final PolicyContext context;
  private final boolean moves;
  private final long surveyNanos;
  private final long longestRest;
  private final double moveCost;
  private final int focusUnits;
  private final Windows windows = new Windows();
  private final Survey survey;
  private final ChangeDetector detector = new ChangeDetector();

  /** The rest of the current round or examination; each step returns the wait after it. */
  private final Deque<LongUnaryOperator> steps = new ArrayDeque<>();

  private final Longevity longevity = new Longevity();
  private BitSet promotedUnits = new BitSet();
  private long surveys;
  private long examinations;
  private long examinedAt;
  private long rest;
  private Sign sign = Sign.SHIFT;
  private boolean baselineIsStale;

  private AutoPolicy(PolicyContext context, Params params, boolean moves) {
    this.context = context;
    this.moves = moves;
    surveyNanos = params.nanos(SURVEY);
    longestRest = params.nanos(LONGEST_REST);
    // A periodic tracker ranks pages, but its windows give no rate to set against a cost.
    moveCost = context.trackerPeriodNanos() > 0 ? 0 : params.number(MOVE_COST);
    focusUnits = params.count(FOCUS);
    survey = new Survey(context, windows);
  }

  @Override
  public long step(long now) {
    if (steps.isEmpty()) {
      if (isExaminationDue(now)) {
        queueExamination(now);
      } else {
        queueSurvey(now);
      }
    }
    return steps.removeFirst().applyAsLong(now);
  }

  @Override
  public boolean isObserving() {
    return !steps.isEmpty();
  }

  @Override
  public boolean pacesItself() {
    return true;
  }

  private boolean isExaminationDue(long now) {
    if (!moves || surveys < tuningRounds() || context.tiers().count() < 2) {
      return false;
    } else if (!context.plan().isEmpty()) {
      return now - examinedAt >= PLAN_LIFETIME;
    }
    long wait =
        context.tiers().excessBytes() > context.tiers().allowanceBytes() / 100
            ? Math.min(rest, 4 * SHORTEST_REST)
            : rest;
    // Over budget, only a change or unfinished business is worth a look.
    boolean affordable =
        !context.isOverBudget()
            || wait <= SHORTEST_REST
            || context.tiers().excessBytes() > 0
            || now - examinedAt >= 2 * longestRest;
    return sign != Sign.NONE || (affordable && now - examinedAt >= wait);
  }

  private int tuningRounds() {
    return context.trackerPeriodNanos() > 0 ? 1 : TUNING_ROUNDS;
  }

  private long window(int size) {
    return context.trackerPeriodNanos() > 0 ? context.trackerPeriodNanos() : windows.nanos(size);
  }

  private void queueSurvey(long start) {
    survey.begin();
    for (int size : new int[] {Windows.HUGE, Windows.BASE}) {
      if (survey.hasProbes(size)) {
        steps.add(
            now -> {
              survey.arm(size);
              return window(size);
            });
        steps.add(
            now -> {
              survey.read(size);
              noteChange(size, now);
              return 0;
            });
      }
    }
    steps.add(
        now -> {
          boolean hurry = ++surveys < tuningRounds() || isExaminationDue(now);
          return hurry
              ? 0
              : Math.max(0, start + (context.isOverBudget() ? 2 : 1) * surveyNanos - now);
        });
  }

  private void noteChange(int size, long now) {
    boolean migrating = !context.plan().isEmpty();
    if (baselineIsStale) {
      detector.reset();
      baselineIsStale = migrating;
    }
    if (migrating) {
      return;
    }
    if (detector.sawShift(size, survey.tally(size))) {
      sign = Sign.SHIFT;
    } else if (sign == Sign.NONE
        && ChangeDetector.sawStreak(survey.tally(size))
        && now - examinedAt >= (context.isOverBudget() ? 4 * rest : rest / 4)) {
      sign = Sign.STREAK;
    }
  }

  private void queueExamination(long start) {
    context.plan().clear();
    int[] units =
        Focus.choose(
            survey,
            context.tiers(),
            focusUnits,
            promotedUnits,
            Units.scramble(context.seed() + examinations++));
    long period = context.trackerPeriodNanos();
    int rounds = sign == Sign.SHIFT ? Examination.GLANCE_ROUNDS : Examination.FULL_ROUNDS;
    Examination examination = new Examination(survey.index(), units, rounds, context, start);
    int[] sizes = IntStream.of(Windows.HUGE, Windows.BASE).filter(examination::has).toArray();
    long roundNanos =
        Math.max(SHORTEST_ROUND, Arrays.stream(sizes).mapToLong(this::window).max().orElse(0));
    // A size whose window is about a round long is read and cleared in one scan.
    IntPredicate continuous = size -> period > 0 || 2 * window(size) > roundNanos;
    for (int round = 0; round < rounds; round++) {
      queueRound(examination, sizes, round, roundNanos, continuous);
    }
    steps.add(
        now -> {
          decide(examination, now);
          return 0;
        });
  }

  private void queueRound(
      Examination examination, int[] sizes, int round, long roundNanos, IntPredicate continuous) {
    long idle = roundNanos;
    for (int size : sizes) {
      if (!continuous.test(size)) {
        idle -= window(size);
        steps.add(
            now -> {
              examination.arm(size, now);
              return window(size);
            });
        steps.add(read(examination, size, round, false));
      }
    }
    long pause = idle;
    steps.add(now -> pause);
    Arrays.stream(sizes)
        .filter(continuous)
        .forEach(size -> steps.add(read(examination, size, round, true)));
  }

  private static LongUnaryOperator read(
      Examination examination, int size, int round, boolean rearm) {
    return now -> {
      examination.read(size, round, rearm, now);
      return 0;
    };
  }

  private void decide(Examination examination, long now) {
    double notableBytes =
        NOTABLE_SHARE * Math.min(context.tiers().residentBytes(), focusUnits * HUGE_PAGE);
    longevity.review(examination, now);
    List<Cohort> cohorts = Cohort.of(examination);
    boolean seesFurther = !examination.isGlance() && tunePatience(cohorts);
    // Memory can go offline during an examination and take a tier with it.
    boolean notable =
        examination.tierCount() == context.tiers().count()
            && plan(examination, cohorts, notableBytes) > notableBytes;
    for (int slot = 0; slot < examination.slots(); slot++) {
      survey.learn(examination.unit(slot), examination.state(slot));
    }

    // Tidying leaves the baseline true, so that a change during the examination is still noticed.
    baselineIsStale = notable || examination.isGlance();
    // What a glance or too short a window has missed, the next examination finds.
    rest =
        Math.min(
            longestRest,
            baselineIsStale || seesFurther ? SHORTEST_REST : Math.max(2 * SHORTEST_REST, 2 * rest));
    examinedAt = now;
    sign = Sign.NONE;
  }

  /**
   * Longer windows are slower to answer, and help only while slow pages too quiet to fill them take
   * many of the accesses. Returns whether they may now be longer.
   */
  private boolean tunePatience(List<Cohort> cohorts) {
    double all = cohorts.stream().mapToDouble(Cohort::accessRate).sum();
    double faint =
        cohorts.stream()
            .filter(cohort -> cohort.tier() > 0 && !cohort.saturated())
            .mapToDouble(Cohort::accessRate)
            .sum();
    boolean lengthens = faint >= FAINT_SHARE * all && windows.isHurried();
    if (lengthens || faint < FAINT_SHARE / 2 * all) {
      windows.setPatient(lengthens);
    }
    return lengthens;
  }

  /** Plans the moves that pay, and returns the bytes that would if the heat were sure to last. */
  private long plan(Examination examination, List<Cohort> cohorts, double notableBytes) {
    double margin = examination.isGlance() ? GLANCE_MARGIN : MARGIN;
    List<Exchange.Parcel> hopeful =
        Exchange.plan(cohorts, context.tiers(), margin, moveCost, longevity.longestSeconds());
    MovePlan shadow = new MovePlan();
    new MoveWriter(examination, survey, shadow)
        .write(hopeful.stream().filter(Exchange.Parcel::rises).toList());
    longevity.follow(shadow.queue(true), notableBytes);
    promotedUnits =
        new MoveWriter(examination, survey, context.plan())
            .write(Exchange.plan(cohorts, context.tiers(), margin, moveCost, longevity.seconds()));
    return PAGE * hopeful.stream().mapToLong(parcel -> parcel.pages).sum();
  }

  @Override
  public List<Reading> readings() {
    return List.of(
        Reading.of("auto_heat_lifetime_seconds", longevity.seconds()),
        Reading.of("auto_examinations_total", (double) examinations),
        Reading.of("auto_window_seconds", "page", "base", (double) window(Windows.BASE) / SECOND),
        Reading.of("auto_window_seconds", "page", "huge", (double) window(Windows.HUGE) / SECOND));
  }
}
