package tierd.policy.auto;

import static tierd.host.Units.PAGE;

import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.stream.IntStream;
import tierd.policy.Move;
import tierd.policy.MovePlan;
import tierd.policy.Windows;

/**
 * Picks which members of each cohort make up its parcels, and writes them into the plan as ranges.
 */
final class MoveWriter {
  private final Examination examination;
  private final MovePlan plan;
  private final int[] slotsColdestFirst;
  private final long[] taken;
  private final BitSet promotedUnits = new BitSet();

  /** Among equals, the survey's longer memory decides: victims come from long-idle units. */
  MoveWriter(Examination examination, Survey survey, MovePlan plan) {
    this.examination = examination;
    this.plan = plan;
    taken = new long[examination.slots() * Examination.WORDS];
    slotsColdestFirst =
        IntStream.range(0, examination.slots())
            .boxed()
            .sorted(Comparator.comparingDouble(slot -> survey.heat(examination.unit(slot))))
            .mapToInt(slot -> slot)
            .toArray();
  }

  /** Returns the units that have promotions. */
  BitSet write(List<Exchange.Parcel> parcels) {
    parcels.forEach(this::writeParcel);
    return promotedUnits;
  }

  private void writeParcel(Exchange.Parcel parcel) {
    Cohort cohort = parcel.cohort;
    boolean promotes = parcel.rises();
    long left = parcel.pages;
    long[] words = new long[Examination.WORDS];
    for (int i = 0; i < slotsColdestFirst.length && left > 0; i++) {
      int slot = slotsColdestFirst[promotes ? slotsColdestFirst.length - 1 - i : i];
      if (Windows.sizeOf(examination.state(slot)) != cohort.size()) {
        continue;
      }
      for (int w = 0; w < words.length; w++) {
        int word = slot * Examination.WORDS + w;
        words[w] = cohort.membersOf(examination, word) & ~taken[word];
      }
      BitSet members = BitSet.valueOf(words);
      for (int from = members.nextSetBit(0); from >= 0 && left > 0; ) {
        int to = (int) Math.min(members.nextClearBit(from), from + left);
        add(slot, from, to, parcel, promotes);
        left -= to - from;
        from = members.nextSetBit(to);
      }
    }
  }

  private void add(int slot, int fromPage, int toPage, Exchange.Parcel parcel, boolean promotes) {
    int unit = examination.unit(slot);
    long base = examination.index().start(unit);
    Examination.setPages(taken, slot, base + fromPage * PAGE, base + toPage * PAGE);
    double rate = parcel.cohort.rate();
    // Lower tiers empty first, to make room for what comes down from above.
    double priority = promotes ? rate : parcel.cohort.tier() + 1 / (2 + rate);
    plan.add(
        new Move(
            examination.index().space(unit),
            base + fromPage * PAGE,
            base + toPage * PAGE,
            parcel.tier,
            promotes ? Move.Reason.HOT : Move.Reason.COLD,
            priority));
    if (promotes) {
      promotedUnits.set(unit);
    }
  }
}
