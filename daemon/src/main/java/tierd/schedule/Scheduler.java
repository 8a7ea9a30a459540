package tierd.schedule;

import static tierd.host.Units.SECOND;

import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;
import tierd.host.Census;
import tierd.host.Host;
import tierd.policy.Look;
import tierd.policy.Policy;

/**
 * Decides when each group is looked at, and charges all of the engine's work to one {@link
 * CpuBudget}. In order of precedence:
 *
 * <ol>
 *   <li>A window that is due is closed. Stretching it would change what its accessed bits mean.
 *   <li>A close {@link Look} begins, if its lane can pay. Within a lane the highest {@code payoff ×
 *       (1 s + time waited)} goes first.
 *   <li>The group that has waited longest gets a glance, or the next step of its fixed rhythm.
 *   <li>A gauge begins to measure, if few others are measuring. The windows of many could leave the
 *       policies no time.
 * </ol>
 *
 * It belongs to the engine's thread. {@code G} is whatever the engine calls a group.
 */
public final class Scheduler<G> {
  private static final long PAUSE_AFTER_FAULT = 10 * SECOND;

  /** A look is paid for as it goes, so only a few may be under way on credit. */
  private static final int MOST_LOOKS_IN_A_LANE = 4;

  /** Each so many groups add two intervals to the time by which a glance is late: 5 s for 300. */
  private static final int GROUPS_PER_CROWD = 60;

  private static final int MOST_CROWDING = 5;

  /** The census's routine, as a share of the budget; half of that while spending runs ahead. */
  private static final double CENSUS_ROUTINE = 0.6;

  private static final long CENSUS_SLOWS_AT = 10 * SECOND;
  private static final long CENSUS_BURST = 12 * SECOND;

  private static final List<Lane> LOOK_LANES =
      List.of(Lane.ANSWER, Lane.FOLLOW_UP, Lane.SEARCH, Lane.REVIEW);

  private final Host host;
  private final BiConsumer<G, RuntimeException> faults;
  private final CpuBudget budget;
  private final Map<G, Turn<G>> turns = new HashMap<>();
  private final Map<G, Turn<G>> gaugeTurns = new HashMap<>();
  private final NavigableSet<Turn<G>> gauges = timetable(turn -> turn.dueAt);
  private final NavigableSet<Turn<G>> observing = timetable(turn -> turn.dueAt);
  private final NavigableSet<Turn<G>> rhythmic = timetable(turn -> turn.dueAt);
  private final NavigableSet<Turn<G>> glancesByDue = timetable(turn -> turn.dueAt);
  private final NavigableSet<Turn<G>> glancesByLate = timetable(turn -> turn.lateAt);
  private final Map<Lane, Set<Turn<G>>> waitingLooks = new EnumMap<>(Lane.class);
  private final Map<Lane, Integer> looksUnderWay = new EnumMap<>(Lane.class);
  private long joined;
  private int rhythmicGroups;
  private long cpuCharged = -1;
  private long nextAt;

  /** {@code faults} hears of a policy that threw; its group then rests for a while. */
  public Scheduler(Host host, double cpuBudget, BiConsumer<G, RuntimeException> faults) {
    this.host = host;
    this.faults = faults;
    budget = new CpuBudget(cpuBudget, host.nanos());
  }

  private static <G> NavigableSet<Turn<G>> timetable(ToLongFunction<Turn<G>> time) {
    return new TreeSet<>(
        (a, b) -> {
          int order = Long.compare(time.applyAsLong(a), time.applyAsLong(b));
          return order != 0 ? order : Long.compare(a.order, b.order);
        });
  }

  public void setBudget(double cpuBudget) {
    budget.resize(cpuBudget, host.nanos());
  }

  /** Starts stepping a group's policy, unless it is being stepped already. */
  public void add(G group, Supplier<Policy> policy) {
    if (!turns.containsKey(group)) {
      Turn<G> turn = new Turn<>(joined++, group, policy);
      turns.put(group, turn);
      chargeUpkeep(0);
      long now = host.nanos();
      guard(
          turn,
          now,
          () -> {
            turn.fixedRhythm = policy.get().glanceIntervalNanos() == 0;
            file(turn, now, 0);
          });
      countRhythmic(turn, 1);
    }
  }

  /** Starts stepping a group's gauge, unless it is being stepped already. */
  public void addGauge(G group, Policy gauge) {
    if (!gaugeTurns.containsKey(group)) {
      Turn<G> turn = new Turn<>(joined++, group, () -> gauge);
      turn.gauge = true;
      gaugeTurns.put(group, turn);
      file(turn, host.nanos(), 0);
    }
  }

  public void remove(G group) {
    Turn<G> gauge = gaugeTurns.remove(group);
    if (gauge != null) {
      withdraw(gauge);
    }
    Turn<G> turn = turns.remove(group);
    if (turn != null) {
      withdraw(turn);
      countRhythmic(turn, -1);
    }
  }

  private void countRhythmic(Turn<G> turn, int change) {
    rhythmicGroups += turn.fixedRhythm ? change : 0;
    budget.setRhythmic((double) rhythmicGroups / Math.max(1, turns.size()));
  }

  /** Asks a resting group again whether it wants a look, because its circumstances have changed. */
  public void reconsider(G group) {
    Turn<G> turn = turns.get(group);
    long now = host.nanos();
    if (turn != null && glancesByDue.contains(turn)) {
      guard(turn, now, () -> askForLook(turn, now));
    }
  }

  /** Returns when the next observation window is to be closed, or {@code Long.MAX_VALUE}. */
  public long nextWindowAt() {
    return observing.isEmpty() ? Long.MAX_VALUE : observing.first().dueAt;
  }

  /** After {@link #step} returned null: when it next has something to do. */
  public long nextAt() {
    return nextAt;
  }

  /** Runs the most urgent step that is due and can be paid for, and returns whose it was. */
  public @Nullable G step() {
    long now = host.nanos();
    nextAt = Long.MAX_VALUE;
    if (isDue(nextWindowAt(), now)) {
      return run(observing.first(), false, now);
    }
    for (Lane lane : LOOK_LANES) {
      if (!waitingIn(lane).isEmpty()
          && looksUnderWay.getOrDefault(lane, 0) < MOST_LOOKS_IN_A_LANE
          && isDue(budget.opensAt(lane), now)) {
        return run(mostPromising(waitingIn(lane), now), true, now);
      }
    }
    Turn<G> next = earlier(dueGlance(now), due(rhythmic, Lane.RHYTHM, now));
    if (next == null && looksUnderWay.getOrDefault(Lane.GAUGE, 0) < crowding()) {
      next = due(gauges, Lane.GAUGE, now);
    }
    return next == null ? null : run(next, false, now);
  }

  private @Nullable Turn<G> earlier(@Nullable Turn<G> one, @Nullable Turn<G> other) {
    return one == null || (other != null && other.dueAt < one.dueAt) ? other : one;
  }

  private @Nullable Turn<G> due(NavigableSet<Turn<G>> timetable, Lane lane, long now) {
    return !timetable.isEmpty()
            && isDue(Math.max(timetable.first().dueAt, budget.opensAt(lane)), now)
        ? timetable.first()
        : null;
  }

  private boolean isDue(long time, long now) {
    nextAt = Math.min(nextAt, time);
    return time <= now;
  }

  private @Nullable Turn<G> dueGlance(long now) {
    if (glancesByDue.isEmpty()) {
      return null;
    } else if (isDue(Math.max(glancesByLate.first().lateAt, budget.opensAt(Lane.GLANCE)), now)) {
      return glancesByLate.first();
    }
    return isDue(Math.max(glancesByDue.first().dueAt, budget.ownShareOpensAt(Lane.GLANCE)), now)
        ? glancesByDue.first()
        : null;
  }

  private static <G> Turn<G> mostPromising(Set<Turn<G>> waiting, long now) {
    return waiting.stream()
        .max(
            Comparator.comparingDouble(
                turn ->
                    (1 + (turn.wanted == null ? 0 : turn.wanted.payoff()))
                        * (double) (SECOND + now - turn.wantedSince)))
        .orElseThrow();
  }

  private Set<Turn<G>> waitingIn(Lane lane) {
    return waitingLooks.computeIfAbsent(lane, unseen -> new LinkedHashSet<>());
  }

  private static Lane laneOf(Look look) {
    return switch (look.purpose()) {
      case ANSWER -> Lane.ANSWER;
      case FOLLOW_UP -> Lane.FOLLOW_UP;
      case SEARCH -> Lane.SEARCH;
      case REVIEW -> Lane.REVIEW;
    };
  }

  private G run(Turn<G> turn, boolean beginsLook, long now) {
    Lane lane = beginsLook && turn.wanted != null ? laneOf(turn.wanted) : turn.lane;
    withdraw(turn);
    turn.lane = lane;
    guard(
        turn,
        now,
        () -> {
          if (beginsLook) {
            turn.wanted = null;
            turn.policy.get().beginLook(now);
          }
          file(turn, now, turn.policy.get().step(now));
        });
    budget.spend(lane, takeCpuNanos(), now);
    return turn.group;
  }

  private void guard(Turn<G> turn, long now, Runnable policyCalls) {
    try {
      policyCalls.run();
    } catch (RuntimeException fault) {
      withdraw(turn);
      turn.wanted = null;
      turn.lane = Lane.RHYTHM;
      turn.dueAt = now + PAUSE_AFTER_FAULT;
      rhythmic.add(turn);
      faults.accept(turn.group, fault);
    }
  }

  /** Takes a turn out of every timetable, before its times change. */
  private void withdraw(Turn<G> turn) {
    if (turn.observing) {
      observing.remove(turn);
      looksUnderWay.merge(turn.lane, -1, Integer::sum);
      turn.observing = false;
    } else if (turn.lane == Lane.RHYTHM) {
      rhythmic.remove(turn);
    } else if (turn.lane == Lane.GAUGE) {
      gauges.remove(turn);
    } else {
      glancesByDue.remove(turn);
      glancesByLate.remove(turn);
      stopWaiting(turn);
    }
  }

  private void stopWaiting(Turn<G> turn) {
    if (turn.wanted != null) {
      waitingIn(laneOf(turn.wanted)).remove(turn);
    }
  }

  private void file(Turn<G> turn, long now, long wait) {
    Policy policy = turn.policy.get();
    turn.dueAt = now + wait;
    turn.observing = policy.isObserving();
    if (turn.observing) {
      observing.add(turn);
      looksUnderWay.merge(turn.lane, 1, Integer::sum);
    } else if (turn.gauge) {
      turn.lane = Lane.GAUGE;
      gauges.add(turn);
    } else if (policy.glanceIntervalNanos() == 0) {
      turn.lane = Lane.RHYTHM;
      rhythmic.add(turn);
    } else {
      turn.lane = Lane.GLANCE;
      turn.lateAt = turn.dueAt + (2 * crowding() - 1) * policy.glanceIntervalNanos();
      glancesByDue.add(turn);
      glancesByLate.add(turn);
      askForLook(turn, now);
    }
  }

  private void askForLook(Turn<G> turn, long now) {
    stopWaiting(turn);
    turn.wantedSince = turn.wanted == null ? now : turn.wantedSince;
    turn.wanted = turn.policy.get().wantedLook(now);
    if (turn.wanted != null) {
      waitingIn(laneOf(turn.wanted)).add(turn);
    }
  }

  /** Returns whether a close look at the group is under way, or an urgent one is waiting. */
  public boolean isAnswering(G group) {
    Turn<G> turn = turns.get(group);
    return turn != null
        && (LOOK_LANES.contains(turn.lane) || waitingIn(Lane.ANSWER).contains(turn));
  }

  /** Returns from one, for up to 60 groups, to five, for more than 240. */
  public int crowding() {
    return Math.max(
        1, Math.min(MOST_CROWDING, (turns.size() + GROUPS_PER_CROWD - 1) / GROUPS_PER_CROWD));
  }

  /** Returns whether glances have used up their share, and so are being stretched. */
  public boolean isShortOfTime() {
    long now = host.nanos();
    return budget.ownShareOpensAt(Lane.GLANCE) > now - SECOND || budget.isThrottled(now);
  }

  public Census.Allowance censusAllowance() {
    long now = host.nanos();
    return new Census.Allowance(
        CENSUS_ROUTINE * budget.coreShare() / (budget.debtNanos(now) > CENSUS_SLOWS_AT ? 2 : 1),
        budget.opensAt(Lane.CENSUS) <= now ? (long) (CENSUS_BURST * budget.coreShare()) : 0);
  }

  /**
   * Returns the CPU time that this thread has used since the last call; start-up is not counted.
   */
  private long takeCpuNanos() {
    long before = cpuCharged;
    cpuCharged = host.cpuNanos();
    return before < 0 ? 0 : cpuCharged - before;
  }

  /** Charges this thread's work since the last step, and some from other threads. */
  public void chargeUpkeep(long elsewhereNanos) {
    budget.spend(takeCpuNanos() + elsewhereNanos, host.nanos());
  }

  public void chargeCensus(long cpuNanos) {
    budget.spend(Lane.CENSUS, cpuNanos, host.nanos());
  }

  /** Hands work to an executor, which may run it here and now, without charging for that. */
  public void uncharged(Runnable handOver) {
    chargeUpkeep(0);
    handOver.run();
    cpuCharged = host.cpuNanos();
  }

  public double spentSeconds() {
    return (double) budget.spentNanos() / SECOND;
  }

  public double throttledSeconds() {
    return (double) budget.throttledNanos() / SECOND;
  }
}
