package tierd.policy.auto;

import static tierd.host.Units.LINES_PER_PAGE;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import tierd.policy.Move;
import tierd.policy.Windows;

/**
 * Sees to it that memory in use does not wait behind memory that nobody touches. After the {@link
 * SwapPlanner}, slow units in steady use take what is left of the free room, and then that of idle
 * units. That needs heat which lasts. More idle units leave if the arbiter wants headroom, which
 * does not: being born fast is the only help for short-lived memory.
 *
 * <p>Most pages of a store or a heap are visited too seldom to be judged alone, so a unit's pages
 * are judged together. Chance alone makes some units look used and others idle. Each kind is
 * therefore picked by the first half of the examination, and its rate taken from the second: {@code
 * -ln(1 - touched / pages) / time}. Used units move if that is eight times the rate of the idle
 * ones, and would repay one copy were each visit to read its whole page. The hope is cheap, since a
 * page moves this way only once and pushes out nothing that is used.
 *
 * <p>Some memory is too faint even for that, such as what is left of a unit whose busier pages are
 * fast. Untouched pages in or next to a touched unit are a kind of their own, and move if together
 * they pass the same test. Units whose {@link Sweeps} recur need no test.
 */
final class Backfill {
  private static final double MARGIN = 8;

  /** The kernel is slow to count freed pages as free, which would hold up the last promotions. */
  private static final long SPARE_ROOM = 16 * MIB;

  /** Some pages of one slot and tier, and their accesses a second to each 4 KiB. */
  private record Lot(int slot, int tier, IntToLongFunction members, int pages, double rate) {}

  /**
   * What came of it.
   *
   * @param unmetBytes memory in use that found no room, or has to wait for the next plan
   * @param waiting the part of it that only room from other groups can help
   */
  record Result(List<SwapPlanner.Parcel> parcels, long unmetBytes, List<Waitlist.Entry> waiting) {}

  private final Examination examination;
  private final MoveWriter writer;
  private final IdleUnits idleUnits;
  private final Sweeps sweeps;
  private final Payback payback;
  private final double leastGain;
  private final long now;
  private final List<SwapPlanner.Parcel> parcels = new ArrayList<>();
  private final Deque<Lot> idle = new ArrayDeque<>();
  private double idleRate;
  private long room;
  private long demoted;

  /**
   * The writer has already written the {@link SwapPlanner}'s moves. Nothing is promoted for fewer
   * than {@code leastGain} accesses a second in all.
   */
  Backfill(
      Examination examination,
      MoveWriter writer,
      Survey survey,
      Payback payback,
      double leastGain,
      long now) {
    this.examination = examination;
    this.writer = writer;
    idleUnits = survey.idle();
    sweeps = survey.sweeps();
    this.payback = payback;
    this.leastGain = leastGain;
    this.now = now;
  }

  /**
   * At most {@code mostBytes} move each way, so that a change never waits long for the plan. With
   * {@code choosy}, scarce room goes to single pages, which costs more to move than whole units.
   */
  Result plan(long roomBytes, long idleWantedBytes, long mostBytes, boolean choosy) {
    room = roomBytes;
    List<Lot> used = new ArrayList<>();
    for (int size = 0; size < Windows.SIZES; size++) {
      findIdle(size);
    }
    for (int size = 0; size < Windows.SIZES && payback.isLasting(); size++) {
      for (int tier = 1; tier < examination.tierCount(); tier++) {
        findUsed(size, tier, used);
      }
    }
    if (used.stream().mapToDouble(lot -> lot.rate() * lot.pages()).sum() < leastGain) {
      used.clear();
    }
    long supply = room + PAGE * idle.stream().mapToLong(Lot::pages).sum();
    boolean scarce = choosy && PAGE * used.stream().mapToLong(Lot::pages).sum() > supply;
    long promoted = 0;
    long unmet = 0;
    List<Waitlist.Entry> waiting = new ArrayList<>();
    for (Lot lot :
        (scarce ? used.stream().flatMap(lot -> byEvidence(lot).stream()) : used.stream())
            .sorted(Comparator.comparingDouble(Lot::rate).reversed())
            .toList()) {
      long bytes = PAGE * lot.pages();
      while (room < bytes && !idle.isEmpty() && demoted < mostBytes && promoted < mostBytes) {
        demote();
      }
      if (room >= bytes && promoted < mostBytes) {
        move(lot, 0);
        room -= bytes;
        promoted += bytes;
      } else {
        unmet += bytes;
        if (idle.isEmpty() && !choosy) {
          Move whole =
              examination
                  .index()
                  .move(examination.unit(lot.slot()), 0, Move.Reason.HOT, lot.rate());
          waiting.add(new Waitlist.Entry(parcel(lot, 0), whole));
        }
      }
    }
    while (!idle.isEmpty() && demoted < Math.min(mostBytes, idleWantedBytes)) {
      demote();
    }
    boolean promotes = writer.moves().stream().anyMatch(move -> move.reason().promotes());
    while (promotes && room < SPARE_ROOM && !idle.isEmpty() && demoted < mostBytes) {
      demote();
    }
    return new Result(parcels, unmet, waiting);
  }

  private IntStream slotsOf(int size) {
    return IntStream.range(0, examination.slots()).filter(slot -> examination.isOfSize(slot, size));
  }

  private long unplanned(int word, int tier) {
    return examination.movablePages(word, tier) & ~writer.taken(word);
  }

  private boolean isTouched(int slot, int tier, int half) {
    return examination.count(
            slot, word -> unplanned(word, tier) & examination.touchedIn(half, word))
        > 0;
  }

  /** Returns the rate, in the second half, of the unplanned pages of some slots. */
  private double laterRate(int size, int tier, IntPredicate picked, double extraHits) {
    double pages = 0;
    double touched = 0;
    for (int slot : slotsOf(size).filter(picked).toArray()) {
      pages += examination.count(slot, word -> unplanned(word, tier));
      touched +=
          examination.count(slot, word -> unplanned(word, tier) & examination.touchedIn(1, word));
    }
    long each = Windows.pagesOf(size);
    double share = (touched / each + extraHits) / (pages / each + 1);
    return -Math.log1p(-share) / (examination.seconds(size) / 2 * each);
  }

  private boolean repays(int size, double rate) {
    return payback.repays(size, LINES_PER_PAGE * rate, 1);
  }

  private void findIdle(int size) {
    IntPredicate wasIdle =
        slot -> !touchedAnywhere(0).test(slot) && idleUnits.wasIdleBefore(examination, slot, now);
    double rate = laterRate(size, 0, wasIdle, 0.5);
    // What would be worth promoting again is not idle.
    if (slotsOf(size).noneMatch(wasIdle) || repays(size, 2 * rate)) {
      return;
    }
    idleRate = Math.max(idleRate, rate);
    slotsOf(size)
        .filter(
            slot -> wasIdle.test(slot) && examination.count(slot, examination::touchedPages) == 0)
        .mapToObj(slot -> lot(slot, 0, word -> unplanned(word, 0), 0))
        .filter(lot -> lot.pages() > 0)
        .forEach(idle::add);
  }

  private void findUsed(int size, int tier, List<Lot> used) {
    IntPredicate touchedItself = slot -> isTouched(slot, tier, 0);
    IntPredicate nearEarly = touchedNear(0);
    double ownRate = laterRate(size, tier, touchedItself, 0);
    double besideRate = laterRate(size, tier, touchedItself.negate().and(nearEarly), 0);
    IntPredicate steady =
        isUse(size, besideRate)
            ? nearEarly.and(touchedNear(1))
            : touchedItself.and(slot -> isUse(size, ownRate) && isTouched(slot, tier, 1));
    IntPredicate swept = slot -> sweeps.recurs(examination.unit(slot), now);
    for (int slot : slotsOf(size).filter(steady.or(swept)).toArray()) {
      int pages = examination.count(slot, word -> unplanned(word, tier));
      int touched =
          examination.count(slot, word -> unplanned(word, tier) & examination.touchedPages(word));
      if (pages > 0) {
        double seen = touched / (pages * examination.seconds(size) * Windows.pagesOf(size));
        double known =
            Math.max(touched > 0 ? seen : besideRate, swept.test(slot) ? Sweeps.LEAST_RATE : 0);
        // Equal priorities go in address order, which makes for full batches.
        double rate = Math.scalb(1.0, Math.getExponent(known));
        used.add(lot(slot, tier, word -> unplanned(word, tier), rate));
      }
    }
  }

  private IntPredicate touchedAnywhere(int half) {
    return slot -> examination.count(slot, word -> examination.touchedIn(half, word)) > 0;
  }

  private IntPredicate touchedNear(int half) {
    BitSet near = new BitSet();
    IntStream.range(0, examination.slots())
        .filter(touchedAnywhere(half))
        .map(examination::unit)
        .forEach(unit -> near.set(Math.max(0, unit - 1), unit + 2));
    return slot -> near.get(examination.unit(slot));
  }

  private boolean isUse(int size, double rate) {
    return rate > MARGIN * idleRate && repays(size, rate);
  }

  private Lot lot(int slot, int tier, IntToLongFunction members, double rate) {
    return new Lot(slot, tier, members, examination.count(slot, members), rate);
  }

  /** Parts a unit into the pages that were themselves seen in use, which go first, and the rest. */
  private List<Lot> byEvidence(Lot whole) {
    IntToLongFunction during = examination::touchedPages;
    IntToLongFunction before = word -> examination.touchedBefore(word) & ~during.applyAsLong(word);
    IntToLongFunction never = word -> ~(during.applyAsLong(word) | before.applyAsLong(word));
    List<IntToLongFunction> kinds = List.of(never, before, during);
    return IntStream.range(0, kinds.size())
        .mapToObj(
            rank ->
                lot(
                    whole.slot(),
                    whole.tier(),
                    word -> whole.members().applyAsLong(word) & kinds.get(rank).applyAsLong(word),
                    whole.rate() * Math.pow(4, rank - 1)))
        .filter(lot -> lot.pages() > 0)
        .toList();
  }

  private void demote() {
    Lot lot = idle.removeFirst();
    move(lot, examination.tierCount() - 1);
    idleUnits.noteGivenUp(examination.unit(lot.slot()));
    room += PAGE * lot.pages();
    demoted += PAGE * lot.pages();
  }

  private void move(Lot lot, int tier) {
    SwapPlanner.Parcel parcel = parcel(lot, tier);
    parcels.add(parcel);
    writer.write(parcel, lot.slot(), lot.members(), lot.pages());
  }

  private SwapPlanner.Parcel parcel(Lot lot, int tier) {
    Cohort cohort =
        new Cohort(
            Windows.sizeOf(examination.state(lot.slot())),
            lot.tier(),
            0,
            0,
            Cohort.Use.NEVER_OR_SOMETIME,
            lot.rate(),
            false,
            lot.pages(),
            1);
    return new SwapPlanner.Parcel(cohort, tier, lot.pages());
  }
}
