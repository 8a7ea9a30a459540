package tierd.policy.internal;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.HUGE_PAGE;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import tierd.host.Units;
import tierd.policy.MemoryMap;
import tierd.policy.PolicyContext;

/**
 * Keeps a {@link Belief} up to date, by {@linkplain Glance glances} and {@linkplain CloseLook
 * looks}. Its owner says when to begin one, and steps it until it is no longer busy.
 */
public final class Observer {
  private static final int AIMED_PROBES = 64;

  /** A unit with fewer accesses a second may owe them to a stray visit. */
  private static final double LEAST_NOTABLE = 16;

  /** Memory is shown as hot if it is among the busiest, which takes this share of the accesses. */
  private static final double HOT_ACCESSES = 0.98;

  /** So is any that is visited once a second, since the busiest may be served by the caches. */
  private static final double ALWAYS_HOT = 1;

  /** Memory that is visited less than once in 20 s has no claim on room that others want. */
  private static final double NEVER_HOT = 0.05;

  /**
   * What a look at a large group should cover.
   *
   * @param units by number
   * @param leavingBytes how much memory to find on each tier that could give way
   * @param searches whether to fill the look up, instead of keeping to what is in doubt
   */
  public record Request(
      BitSet units, long[] leavingBytes, boolean seeksHeat, boolean searches, Depth depth) {
    public static Request forHeat(Depth depth) {
      return new Request(new BitSet(), new long[0], true, true, depth);
    }
  }

  /**
   * A unit after a look, with the accesses a second that it surely had so many nanoseconds earlier,
   * or zero.
   */
  public record Seen(int number, Unit unit, double earlierRate, long earlierBy) {}

  private final PolicyContext context;
  private final Supplier<MemoryMap> memory;
  private final boolean ownsBits;
  private final Belief belief;
  private final Surprise surprise = new Surprise();
  private Estimate estimate;
  private @Nullable Glance glance;
  private @Nullable CloseLook look;
  private List<Seen> seen = List.of();
  private final List<Unit> busiest = new ArrayList<>();

  /** The units of the look that are new, and that nothing had drawn attention to. */
  private final BitSet unprompted = new BitSet();

  private long estimatedResident;
  private long glances;
  private long looks;
  private long residentAtLastLook = Long.MAX_VALUE;

  /** {@code ownsBits} is false if a policy also clears the accessed bits. */
  public Observer(PolicyContext context, Supplier<MemoryMap> memory, boolean ownsBits) {
    this.context = context;
    this.memory = memory;
    this.ownsBits = ownsBits;
    belief = new Belief(context, GroupFacts.of(context));
    estimate = new Estimate(List.of(), 0, Double.POSITIVE_INFINITY);
  }

  public Belief belief() {
    return belief;
  }

  public Estimate estimate() {
    return estimate;
  }

  /** Returns the units of the last look. */
  public List<Seen> seen() {
    return seen;
  }

  public long glances() {
    return glances;
  }

  public long looks() {
    return looks;
  }

  public boolean isBusy() {
    return glance != null || look != null;
  }

  /** Returns whether probes have found a change since the last look began. */
  public boolean isSurprised() {
    return looks > 0 && surprise.isRaised();
  }

  /** Returns whether there are units that probes or their neighbours have put in doubt. */
  public boolean hasSuspects() {
    return !belief.suspects.isEmpty();
  }

  /** Returns how many units the group has now. It must not be busy. */
  public int size() {
    belief.follow(memory.get());
    return belief.index().size();
  }

  /** Returns how much of the group the fast tier could hold. */
  public long fittingBytes() {
    return (long) (context.tiers().reachableFastRatio() * context.tiers().residentBytes());
  }

  public Timing timing() {
    return new Timing(
        estimate.rateBeyond(Math.max(HUGE_PAGE, fittingBytes())),
        Math.max(GroupFacts.of(context).highestPageRate(), looks == 0 ? 0 : estimate.ceiling()),
        context.trackerPeriodNanos());
  }

  /** Returns the rate down to which memory takes nearly all of the accesses. */
  public double hotRate() {
    double left = HOT_ACCESSES * estimate.accesses();
    for (Estimate.Part part : estimate.parts()) {
      left -= estimate.accesses(part);
      if (left < 0) {
        return Math.max(NEVER_HOT, Math.min(ALWAYS_HOT, part.rate().mean() / 2));
      }
    }
    return ALWAYS_HOT;
  }

  public void beginGlance() {
    belief.follow(memory.get());
    glance = new Glance(belief, context, timing(), surprise, busiest, hotRate(), glances++);
  }

  public void beginLook(int mostUnits, Request request, long now) {
    belief.follow(memory.get());
    belief.settle();
    int[] numbers =
        new Focus(belief, Unit.PAGES * hotRate(), context.seed(), now).choose(mostUnits, request);
    seen = new ArrayList<>();
    unprompted.clear();
    for (int number : numbers) {
      Unit unit = belief.unit(number);
      unprompted.set(
          number, unit == null && !belief.suspects.get(number) && !belief.visited.get(number));
      if (unit != null) {
        seen.add(new Seen(number, unit, unit.sureRate, now - unit.lookedAt));
      }
    }
    if (request.seeksHeat()) {
      surprise.reset();
    }
    belief.calibration.beginLook(now);
    look = new CloseLook(belief, context, timing(), numbers, ownsBits, request.depth());
  }

  /** Returns the wait before the next step. A fault ends the glance or look that it is part of. */
  public long step(long now) {
    Glance glancing = glance;
    CloseLook looking = look;
    glance = null;
    look = null;
    long wait = 0;
    if (glancing != null) {
      wait = glancing.step(now);
      glance = glancing.isDone() ? null : glancing;
    } else if (looking != null && looking.isDone()) {
      finish(looking.numbers(), now);
    } else if (looking != null) {
      wait = looking.step(now);
      look = looking;
    }
    return wait;
  }

  /** Returns a new estimate if moves, growth, glances or samples have outdated the last. */
  public Estimate renewEstimate() {
    long resident = context.tiers().residentBytes();
    boolean allScanned = looks > 0 && estimate.unscannedBytes() < resident / 16;
    if (belief.settle()
        || belief.hasNewSamples()
        || !allScanned
        || Math.abs(resident - estimatedResident) > resident / 64) {
      estimate = belief.estimate();
      estimatedResident = resident;
    }
    return estimate;
  }

  private void finish(int[] numbers, long now) {
    long resident = context.tiers().residentBytes();
    boolean grew = resident > 1.02 * residentAtLastLook;
    residentAtLastLook = resident;
    Map<Integer, Seen> before = new HashMap<>();
    seen.forEach(each -> before.put(each.number(), each));
    seen = new ArrayList<>();
    for (int number : numbers) {
      Unit unit = requireNonNull(belief.unit(number));
      belief.close(number, unit, grew, now);
      seen.add(before.getOrDefault(number, new Seen(number, unit, 0, 0)));
    }
    looks++;
    belief.unscanned.learn(
        seen.stream().filter(each -> unprompted.get(each.number())).map(Seen::unit).toList());
    belief.trim(notableRate(), now);
    estimate = belief.estimate();
    estimatedResident = resident;
    suspectNeighbours(now);
    aim(now);
  }

  /** Returns the accesses a second from which a unit stands out in its group. */
  private double notableRate() {
    return Math.max(LEAST_NOTABLE, 4 * estimate.accesses() / Math.max(1, belief.index().size()));
  }

  /** Heat seldom ends just where a look did. */
  private void suspectNeighbours(long now) {
    double notable = notableRate();
    for (Seen each : seen) {
      double rate = each.unit().rate();
      boolean changed = Math.max(rate, each.earlierRate()) > 4 * Math.min(rate, each.earlierRate());
      if (changed && Math.max(rate, each.earlierRate()) > notable) {
        for (int next : new int[] {each.number() - 1, each.number() + 1}) {
          Unit unit = next < belief.index().size() ? belief.unit(next) : null;
          if (next >= 0 && next < belief.index().size() && (unit == null || unit.lookedAt != now)) {
            belief.suspects.set(next);
          }
        }
      }
    }
  }

  /** Draws units in proportion to their fast accesses, from this look and those aimed at before. */
  private void aim(long now) {
    Set<Unit> candidates = new LinkedHashSet<>(busiest);
    seen.forEach(each -> candidates.add(each.unit()));
    double total = candidates.stream().mapToDouble(Unit::rate).sum();
    double stride = total * context.crowding() / AIMED_PROBES;
    double next = stride * Units.uniform(now);
    busiest.clear();
    for (Unit unit : candidates) {
      for (next -= unit.rate(); next < 0; next += stride) {
        busiest.add(unit);
      }
    }
  }
}
