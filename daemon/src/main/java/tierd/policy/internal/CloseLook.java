package tierd.policy.internal;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tierd.policy.PolicyContext;

/**
 * Scans every page of some units. Each scan reads one window and opens the next. The first ends the
 * gap since the last look, the following ones are learned from, and the last are an audit.
 *
 * <p>Units are scanned in chunks, each on its own timetable, so that a step is short and a window's
 * length is known. Huge pages are visited far more often than base pages, and have shorter windows.
 */
final class CloseLook {
  private static final int CHUNK_UNITS = 128;

  /** The audits of base pages, as multiples of the usual window. */
  private static final double[] BASE_AUDITS = {0.00006, 0.0005, 0.004, 0.03, 0.25};

  /** The windows that are learned from and then audited. */
  private static final double[][] HUGE_WINDOWS = {
    {4, 1, 1, 1, 0.25, 0.25, 0.125, 0.125},
    {0.03, 0.03, 0.03, 0.03, 0.25, 0.25, 0.25, 0.25, 1, 1, 1, 2}
  };

  private static final double[][] PERIODIC_WINDOWS = {{1, 1}, {1}};

  /** Pages that every window finds visited are then told apart in ever shorter ones. */
  private static final int SHORTER = 8;

  /** A throttled program rests for up to this long, and a window within its rest is taken again. */
  private static final long LONGEST_PAUSE = 100 * MILLISECOND;

  /** The log-odds against luck from which a row of visits is a sweep. */
  private static final double SWEEP_ODDS = 20;

  private static final int MOST_RETAKES = 32;

  /** Finding nothing against these log-odds happens once in fifty times. */
  private static final int SURELY_SEEN = 4;

  private final class Chunk {
    final boolean huge;
    int[] numbers;
    final double[][] windows;
    int[] scanned;
    int round = -1;
    int retakes;
    boolean ranking;
    long nanos;
    long dueAt;
    long heardAt;

    Chunk(int[] numbers, boolean huge, Depth depth, long now) {
      this.numbers = numbers;
      this.huge = huge;
      scanned = numbers;
      heardAt = now;
      windows =
          timing.isPeriodic()
              ? PERIODIC_WINDOWS
              : huge ? HUGE_WINDOWS : new double[][] {depth.windows(), BASE_AUDITS};
    }

    Evidence.Use use() {
      return isAuditing() ? Evidence.Use.AUDIT : ranking ? Evidence.Use.RANK : Evidence.Use.LEARN;
    }

    boolean isLastRound() {
      return round == windows[0].length + windows[1].length - 1;
    }

    boolean isAuditing() {
      return round >= windows[0].length;
    }
  }

  private final Belief belief;
  private final GroupFacts facts;
  private final Timing timing;
  private final boolean readsGaps;
  private final int[] numbers;
  private final Depth depth;
  private final Map<Integer, Integer> audited = new HashMap<>();
  private final Evidence evidence;
  private final Sighting sighting = new Sighting();
  private final List<Chunk> chunks = new ArrayList<>();
  private int opened;

  /** Gaps can be read only if nobody else has cleared accessed bits since the last look. */
  CloseLook(
      Belief belief,
      PolicyContext context,
      Timing timing,
      int[] numbers,
      boolean readsGaps,
      Depth depth) {
    this.belief = belief;
    this.timing = timing;
    this.numbers = numbers;
    this.depth = depth;
    this.readsGaps = readsGaps && !timing.isPeriodic();
    facts = GroupFacts.of(context);
    evidence = new Evidence(context, belief.calibration);
  }

  int[] numbers() {
    return numbers;
  }

  boolean isDone() {
    return opened == numbers.length && chunks.isEmpty();
  }

  /** Makes one scan, and returns the wait before the next. */
  long step(long now) {
    Chunk next = earliest();
    if (next != null && next.dueAt <= now) {
      read(next, now);
    } else if (opened < numbers.length) {
      open(now);
    }
    next = earliest();
    return next == null || opened < numbers.length ? 0 : Math.max(0, next.dueAt - now);
  }

  private @Nullable Chunk earliest() {
    return chunks.stream().min(Comparator.comparingLong(chunk -> chunk.dueAt)).orElse(null);
  }

  private Unit unit(int number) {
    return requireNonNull(belief.unit(number));
  }

  private void open(long now) {
    int[] some =
        Arrays.copyOfRange(numbers, opened, Math.min(numbers.length, opened + CHUNK_UNITS));
    opened += some.length;
    sighting.take(belief.index(), some, true);
    Arrays.stream(some).forEach(belief::open);
    takeAll(some, readsGaps ? Evidence.Use.GAP : Evidence.Use.NONE, true, now);
    noteSweeps(some, now);
    for (boolean huge : new boolean[] {true, false}) {
      Map<Depth, IntStream.Builder> byDepth = new EnumMap<>(Depth.class);
      for (int number : some) {
        if (unit(number).isHuge() == huge) {
          byDepth.computeIfAbsent(depth.of(unit(number)), first -> IntStream.builder()).add(number);
        }
      }
      byDepth.forEach(
          (own, alike) -> {
            chunks.add(new Chunk(alike.build().toArray(), huge, own, now));
            advance(chunks.get(chunks.size() - 1), now);
          });
    }
  }

  /** Neighbouring huge pages that were all visited against the odds have been read through. */
  private void noteSweeps(int[] some, long now) {
    for (int first = 0, end; first < some.length; first = Math.max(end, first + 1)) {
      double odds = 0;
      for (end = first; end < some.length && some[end] == some[first] + end - first; end++) {
        Unit unit = unit(some[end]);
        if (!unit.isHuge() || unit.visitedAt != now || unit.surprise < 1) {
          break;
        }
        odds += unit.surprise;
      }
      for (int slot = first; slot < end && odds > SWEEP_ODDS; slot++) {
        unit(some[slot]).noteSweep(now);
      }
    }
  }

  private void read(Chunk chunk, long now) {
    // The bits of base pages are left set after their last audit, as the start of the gap.
    boolean clear = chunk.huge || !chunk.isLastRound();
    sighting.take(belief.index(), chunk.scanned, clear);
    if (!sighting.isBlank()) {
      chunk.heardAt = now;
    } else if (isPause(chunk, now)) {
      takeAll(chunk.scanned, Evidence.Use.NONE, clear, now);
      if (chunk.retakes++ < MOST_RETAKES) {
        chunk.dueAt = now + chunk.nanos;
      } else {
        advance(chunk, now);
      }
      return;
    }
    takeAll(chunk.scanned, chunk.use(), clear, now);
    advance(chunk, now);
  }

  private boolean isPause(Chunk chunk, long now) {
    if (now - chunk.heardAt >= LONGEST_PAUSE || (!chunk.huge && chunk.isLastRound())) {
      return false;
    }
    double odds = 0;
    for (int i = 0; i < chunk.scanned.length && odds < SURELY_SEEN; i++) {
      Unit unit = unit(chunk.scanned[i]);
      odds += unit.oddsAgainstSilence(PageBelief.window(seconds(unit, now)));
    }
    return odds >= SURELY_SEEN;
  }

  private double seconds(Unit unit, long now) {
    long nanos = timing.isPeriodic() ? timing.nanos(false) : now - unit.clearedAt;
    return facts.watchedShare(unit.space) * Math.max(1, nanos) / SECOND;
  }

  private void takeAll(int[] some, Evidence.Use use, boolean cleared, long now) {
    for (int slot = 0; slot < some.length; slot++) {
      Unit unit = unit(some[slot]);
      boolean known = unit.clearedAt > facts.watchedSince(unit.space);
      evidence.take(
          unit,
          sighting,
          slot,
          known ? use : Evidence.Use.NONE,
          known ? seconds(unit, now) : 0,
          now);
      unit.clearedAt = cleared ? now : unit.clearedAt;
    }
  }

  private void advance(Chunk chunk, long now) {
    int learned = chunk.windows[0].length;
    if (chunk.round >= 0 && chunk.round == learned - 1 && shorten(chunk)) {
      chunk.dueAt = now + chunk.nanos;
      return;
    }
    chunk.scanned = chunk.numbers;
    if (++chunk.round == learned) {
      Arrays.stream(chunk.numbers).forEach(number -> belief.classify(unit(number), now));
      if (!chunk.huge) {
        chunk.numbers = Arrays.stream(chunk.numbers).filter(this::joinsAudit).toArray();
        chunk.scanned = chunk.numbers;
      }
    }
    if (chunk.round == learned + chunk.windows[1].length || chunk.numbers.length == 0) {
      chunks.remove(chunk);
      return;
    }
    double multiple =
        chunk.isAuditing()
            ? chunk.windows[1][chunk.round - learned]
            : chunk.windows[0][chunk.round];
    chunk.nanos =
        Math.max(timing.shortestNanos(chunk.huge), (long) (multiple * timing.nanos(chunk.huge)));
    chunk.dueAt = now + chunk.nanos;
    if (chunk.isAuditing() && multiple < 1.0 / SHORTER) {
      // A short audit is only for the pages that a longer one would mostly find visited.
      chunk.scanned = saturatedIn(chunk.numbers, SHORTER * chunk.nanos);
      boolean tooShort = !chunk.huge && SHORTER * multiple * timing.nanos(false) < chunk.nanos;
      if (chunk.scanned.length == 0 || tooShort) {
        advance(chunk, now);
      }
    }
  }

  private boolean joinsAudit(int number) {
    return audited.merge(unit(number).firstLot + unit(number).topBand, 1, Integer::sum)
        <= depth.auditedAlike;
  }

  private int[] saturatedIn(int[] some, long nanos) {
    return Arrays.stream(some)
        .filter(number -> PageBelief.rateOfBand(unit(number).topBand) * nanos > 0.5 * SECOND)
        .toArray();
  }

  /** Returns whether some units are to be scanned again after a shorter window. */
  private boolean shorten(Chunk chunk) {
    chunk.scanned =
        saturatedIn(
            chunk.scanned,
            depth != Depth.FULL && !chunk.huge
                ? chunk.nanos / SHORTER
                : (chunk.ranking ? 2 : 1) * chunk.nanos);
    chunk.nanos /= SHORTER;
    chunk.ranking = true;
    return chunk.scanned.length > 0 && chunk.nanos >= timing.shortestNanos(chunk.huge);
  }
}
