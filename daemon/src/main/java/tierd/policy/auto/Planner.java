package tierd.policy.auto;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;

import java.util.List;
import java.util.stream.Stream;
import tierd.policy.Move;
import tierd.policy.PolicyContext;

/** Turns an examination's cohorts into queued moves, and says what came of it. */
final class Planner {
  /** Moving less than this share of the examined memory is tidying, not a sign of change. */
  private static final double NOTABLE_SHARE = 0.005;

  /** The longest that a {@link Backfill} may keep the mover busy. */
  private static final int BACKFILL_SECONDS = 2;

  /** Among many groups, CPU time goes only to those with this share of their accesses to gain. */
  private static final double LEAST_GAIN_IN_A_CROWD = 0.2;

  private final PolicyContext context;
  private final Survey survey;
  private final Backlog backlog;
  private final HeatLifetime lifetime;
  private final int focusUnits;
  private final Waitlist waitlist = new Waitlist();
  private long usedSlowBytes;

  Planner(
      PolicyContext context,
      Survey survey,
      Backlog backlog,
      HeatLifetime lifetime,
      int focusUnits) {
    this.context = context;
    this.survey = survey;
    this.backlog = backlog;
    this.lifetime = lifetime;
    this.focusUnits = focusUnits;
  }

  /** Returns the memory in use that waits in the slow tiers for a {@link Backfill}. */
  long usedSlowBytes() {
    return usedSlowBytes + survey.sweeps().waitingBytes();
  }

  /** Returns the part of {@link #usedSlowBytes} that it takes an examination to promote. */
  long unlistedBytes() {
    return usedSlowBytes() - waitlist.bytes();
  }

  /** Returns whether an examination would only keep {@link #fillRoom} from its work. */
  boolean isFillingRoom(long now) {
    return waitlist.isBeingServed(now);
  }

  /** Queues the promotions that were waiting for the room that there is now. */
  void fillRoom(long now) {
    if (waitlist.bytes() == 0) {
      return;
    }
    int tiers = context.tiers().count();
    List<Waitlist.Entry> entries =
        waitlist.take(backlog.standings(context.tiers()).get(0).room(), now);
    // Memory can go offline meanwhile and take a tier with it.
    entries.removeIf(entry -> entry.parcel().cohort().tier() >= tiers);
    backlog.add(entries.stream().map(Waitlist.Entry::parcel).toList(), tiers);
    for (Waitlist.Entry entry : entries) {
      context.plan().add(entry.move());
      usedSlowBytes -= entry.bytes();
    }
  }

  /** Queues the moves that pay, and has the lifetime follow those that would if heat lasted. */
  Findings plan(
      Examination examination,
      List<Cohort> cohorts,
      PoolPlan pools,
      Payback payback,
      double surveyedRate,
      boolean seeksHeat,
      long now) {
    List<SwapPlanner.Standing> standings = pools.leave(backlog.standings(context.tiers()));
    List<SwapPlanner.Parcel> swaps = SwapPlanner.plan(cohorts, standings, payback);
    List<SwapPlanner.Parcel> hopeful =
        SwapPlanner.plan(
            cohorts,
            standings,
            new Payback(payback.margin(), payback.moveCost(), lifetime.longestSeconds()));
    MoveWriter writer = new MoveWriter(examination, survey);
    List<Move> planned = writer.write(swaps, context.hasTarget());
    double notableBytes =
        NOTABLE_SHARE * Math.min(context.tiers().residentBytes(), focusUnits * HUGE_PAGE);
    lifetime.follow(
        (hopeful.equals(swaps) ? planned : new MoveWriter(examination, survey).write(hopeful))
            .stream().filter(move -> move.reason().promotes()).toList(),
        notableBytes);
    List<Cohort> all = joined(cohorts, pools.cohorts());
    double allRate = Math.max(surveyedRate, all.stream().mapToDouble(Cohort::accessRate).sum());
    double leastGain = context.crowding() > 1 ? LEAST_GAIN_IN_A_CROWD * allRate : 0;
    survey.sweeps().learn(examination, now);
    Backfill.Result fill =
        backfill(
            new Backfill(examination, writer, survey, payback, leastGain, now),
            standings.get(0),
            swaps);
    survey.idle().learn(examination, writer::taken, now);
    if (seeksHeat) {
      usedSlowBytes = fill.unmetBytes();
      waitlist.replace(fill.waiting(), now);
    }
    backlog.add(joined(swaps, fill.parcels()), standings.size());
    planned = joined(writer.moves(), pools.moves(survey));
    planned.forEach(context.plan()::add);
    survey.learn(examination, planned);
    List<SwapPlanner.Parcel> others = joined(fill.parcels(), pools.parcels());
    long hopefulBytes =
        PAGE * joined(hopeful, others).stream().mapToLong(SwapPlanner.Parcel::pages).sum();
    return Findings.of(
        examination, all, joined(swaps, others), payback, allRate, hopefulBytes > notableBytes);
  }

  /** A periodic tracker cannot show that a unit has gone untouched. */
  boolean backfills() {
    return context.trackerPeriodNanos() == 0;
  }

  private Backfill.Result backfill(
      Backfill backfill, SwapPlanner.Standing fast, List<SwapPlanner.Parcel> swaps) {
    if (!backfills()) {
      return new Backfill.Result(List.of(), 0, List.of());
    }
    long room = fast.room();
    for (SwapPlanner.Parcel parcel : swaps) {
      room += parcel.cohort().tier() == 0 ? PAGE * parcel.pages() : 0;
      room -= parcel.tier() == 0 ? PAGE * parcel.pages() : 0;
    }
    return backfill.plan(
        room,
        context.tiers().idleWantedBytes() - context.plan().bytes(false),
        (long) (BACKFILL_SECONDS * (double) context.migrationRate()),
        context.hasTarget());
  }

  private static <T> List<T> joined(List<T> first, List<T> second) {
    return Stream.concat(first.stream(), second.stream()).toList();
  }
}
