package tierd.policy.auto;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.Arrays;
import java.util.BitSet;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import tierd.host.PageState;
import tierd.host.Searches;
import tierd.policy.PolicyContext;
import tierd.policy.Tiers;
import tierd.policy.UnitIndex;
import tierd.policy.Windows;

/**
 * Scans some units page by page for a few windows and counts, for each page, in how many it was
 * accessed. Everything is kept as bitmaps, 64 pages to a word, with the counts bit-sliced.
 */
final class Examination {
  static final int FULL_ROUNDS = 8;

  /** Enough to tell steady use from a passing scan, and so to act on a stark change. */
  static final int GLANCE_ROUNDS = 2;

  static final int WORDS = (int) (HUGE_PAGE / PAGE / Long.SIZE);

  private static final int COUNT_BITS = 4;

  private final UnitIndex index;
  private final Tiers tiers;
  private final int rounds;
  private final int[] units;
  private final int[] states;
  private final long[][] onTier;
  private final long[][] counts = new long[COUNT_BITS][];
  private final long[][] seenInHalf = new long[2][];
  private final long[] windowNanos = new long[Windows.SIZES];
  private final long[] armedAt = new long[Windows.SIZES];

  /** Finds where the pages are, and starts the first window. */
  Examination(UnitIndex index, int[] units, int rounds, PolicyContext context, long now) {
    this.index = index;
    this.units = units;
    this.rounds = rounds;
    tiers = context.tiers();
    states = new int[units.length];
    onTier = new long[tiers.count()][units.length * WORDS];
    Arrays.setAll(counts, bit -> new long[units.length * WORDS]);
    Arrays.setAll(seenInHalf, half -> new long[units.length * WORDS]);
    Arrays.fill(armedAt, now);
    boolean movesShared = context.movesSharedPages();
    // A unit can come in hundreds of runs, so its binding is looked up once for each tier.
    BitSet asked = new BitSet();
    BitSet bound = new BitSet();
    scan(
        slot -> true,
        true,
        (slot, start, end, state) -> {
          int tier = tiers.tierOf(state);
          if (tier < 0 || (!movesShared && PageState.has(state, PageState.SHARED))) {
            return;
          }
          int key = slot * onTier.length + tier;
          if (!asked.get(key)) {
            asked.set(key);
            bound.set(key, context.isBound(index.space(units[slot]), start, tier));
          }
          if (!bound.get(key)) {
            states[slot] = state;
            setPages(onTier[tier], slot, start, end);
          }
        });
  }

  int rounds() {
    return rounds;
  }

  boolean isGlance() {
    return rounds == GLANCE_ROUNDS;
  }

  int slots() {
    return units.length;
  }

  int unit(int slot) {
    return units[slot];
  }

  int state(int slot) {
    return states[slot];
  }

  UnitIndex index() {
    return index;
  }

  int tierCount() {
    return onTier.length;
  }

  boolean has(int size) {
    return IntStream.range(0, units.length).anyMatch(slot -> isOfSize(slot, size));
  }

  private boolean isOfSize(int slot, int size) {
    return states[slot] != 0 && Windows.sizeOf(states[slot]) == size;
  }

  void arm(int size, long now) {
    scan(slot -> isOfSize(slot, size), true, (slot, start, end, state) -> {});
    armedAt[size] = now;
  }

  /** With {@code rearm}, the next window starts at once and needs no scan of its own. */
  void read(int size, int round, boolean rearm, long now) {
    long[] accessed = new long[units.length * WORDS];
    long[] unseen = new long[accessed.length];
    scan(
        slot -> isOfSize(slot, size),
        rearm,
        (slot, start, end, state) -> {
          if (PageState.has(state, PageState.ACCESSED) && tiers.tierOf(state) >= 0) {
            setPages(accessed, slot, start, end);
          }
          // The last window decides: at the first, a tracker may not have seen the process yet.
          if (round == rounds - 1 && PageState.has(state, PageState.UNSEEN_USE)) {
            setPages(unseen, slot, start, end);
          }
        });
    long[] seen = seenInHalf[2 * round / rounds];
    for (int word = 0; word < accessed.length; word++) {
      onTier[0][word] &= ~unseen[word];
      seen[word] |= accessed[word];
      long carry = accessed[word];
      for (int bit = 0; bit < COUNT_BITS && carry != 0; bit++) {
        counts[bit][word] ^= carry;
        carry &= ~counts[bit][word];
      }
    }
    windowNanos[size] += now - armedAt[size];
    armedAt[size] = now;
  }

  double meanWindowSeconds(int size) {
    return Math.max(1.0, (double) windowNanos[size] / rounds) / SECOND;
  }

  /**
   * Returns the pages of a word that are on a tier and were accessed in exactly that many windows.
   */
  long pagesWith(int word, int tier, int count) {
    long pages = onTier[tier][word];
    for (int bit = 0; bit < COUNT_BITS && pages != 0; bit++) {
      pages &= (count >> bit & 1) == 1 ? counts[bit][word] : ~counts[bit][word];
    }
    return pages;
  }

  boolean hasPages(int word, int tier) {
    return onTier[tier][word] != 0;
  }

  /** Returns the pages accessed both early and late, which a passing scan's are not. */
  long steadyPages(int word) {
    return seenInHalf[0][word] & seenInHalf[1][word];
  }

  /** Returns the slot that holds an address, or -1. */
  int slotOf(int space, long address) {
    int slot =
        Searches.firstWhere(
            units.length,
            i ->
                index.space(units[i]).id() > space
                    || (index.space(units[i]).id() == space
                        && index.start(units[i]) + HUGE_PAGE > address));
    return slot < units.length
            && index.space(units[slot]).id() == space
            && index.start(units[slot]) <= address
        ? slot
        : -1;
  }

  /** A glance is too short to expect a page that is still in use in both of its halves. */
  boolean isInUse(int slot, long address) {
    int page = (int) (address % HUGE_PAGE / PAGE);
    int word = slot * WORDS + page / Long.SIZE;
    long pages = isGlance() ? seenInHalf[0][word] | seenInHalf[1][word] : steadyPages(word);
    return (pages >>> page & 1) == 1;
  }

  /**
   * Returns how likely {@link #isInUse} is for a page with that many accesses a second to 4 KiB.
   */
  double chanceOfSeeingUse(int slot, double rate) {
    int size = Windows.sizeOf(states[slot]);
    double accesses = rate * Windows.pagesOf(size) * rounds * meanWindowSeconds(size);
    return isGlance() ? -Math.expm1(-accesses) : Math.pow(Math.expm1(-accesses / 2), 2);
  }

  private void scan(IntPredicate wanted, boolean clear, UnitIndex.UnitSink bySlot) {
    for (int slot = 0; slot < units.length; slot++) {
      if (wanted.test(slot)) {
        int first = slot;
        while (slot + 1 < units.length
            && units[slot + 1] == units[slot] + 1
            && wanted.test(slot + 1)) {
          slot++;
        }
        index.scan(
            units[first],
            units[slot] + 1,
            clear,
            (unit, start, end, state) ->
                bySlot.accept(first + unit - units[first], start, end, state));
      }
    }
    if (clear) {
      index.rearm();
    }
  }

  static void setPages(long[] bitmap, int slot, long start, long end) {
    int from = (int) (start % HUGE_PAGE / PAGE);
    int to = from + (int) ((end - start) / PAGE);
    for (int page = from; page < to; page = (page | 63) + 1) {
      int length = Math.min(to, (page | 63) + 1) - page;
      bitmap[slot * WORDS + page / Long.SIZE] |= -1L >>> (Long.SIZE - length) << page;
    }
  }
}
