package tierd.policy.auto;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.Arrays;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import tierd.host.PageState;
import tierd.host.Searches;
import tierd.policy.PolicyContext;
import tierd.policy.Tiers;
import tierd.policy.UnitIndex;
import tierd.policy.Windows;

/**
 * Scans some units page by page for eight windows and counts, for each page, in how many it was
 * accessed. Everything is kept as bitmaps, 64 pages to a word, with the counts bit-sliced.
 */
final class Examination {
  static final int ROUNDS = 8;
  static final int WORDS = (int) (HUGE_PAGE / PAGE / Long.SIZE);

  private static final int COUNT_BITS = 4;

  private final UnitIndex index;
  private final Tiers tiers;
  private final int[] units;
  private final int[] states;
  private final long[][] onTier;
  private final long[][] counts = new long[COUNT_BITS][];
  private final long[][] seenInHalf = new long[2][];
  private final long[] windowNanos = new long[Windows.SIZES];
  private final long[] armedAt = new long[Windows.SIZES];

  /** Finds where the pages are. */
  Examination(UnitIndex index, int[] units, PolicyContext context) {
    this.index = index;
    this.units = units;
    tiers = context.tiers();
    states = new int[units.length];
    onTier = new long[tiers.count()][units.length * WORDS];
    Arrays.setAll(counts, bit -> new long[units.length * WORDS]);
    Arrays.setAll(seenInHalf, half -> new long[units.length * WORDS]);
    scan(
        slot -> true,
        false,
        (slot, start, end, state) -> {
          int tier = tiers.tierOf(state);
          boolean movable =
              (context.movesSharedPages() || !PageState.has(state, PageState.SHARED))
                  && !(tier == 0 && PageState.has(state, PageState.UNSEEN_USE));
          if (tier >= 0 && movable && !context.isBound(index.space(units[slot]), start, tier)) {
            states[slot] = state;
            forEachWord(slot, start, end, (word, bits) -> onTier[tier][word] |= bits);
          }
        });
  }

  private interface WordSink {
    void accept(int word, long bits);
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
    long[] seen = seenInHalf[2 * round / ROUNDS];
    WordSink increment =
        (word, bits) -> {
          seen[word] |= bits;
          long carry = bits;
          for (int bit = 0; bit < COUNT_BITS && carry != 0; bit++) {
            counts[bit][word] ^= carry;
            carry &= ~counts[bit][word];
          }
        };
    scan(
        slot -> isOfSize(slot, size),
        rearm,
        (slot, start, end, state) -> {
          if (PageState.has(state, PageState.ACCESSED) && tiers.tierOf(state) >= 0) {
            forEachWord(slot, start, end, increment);
          }
        });
    windowNanos[size] += now - armedAt[size];
    armedAt[size] = now;
  }

  double meanWindowSeconds(int size) {
    return Math.max(1.0, (double) windowNanos[size] / ROUNDS) / SECOND;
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

  boolean isSteady(int slot, long address) {
    int page = (int) (address % HUGE_PAGE / PAGE);
    return (steadyPages(slot * WORDS + page / Long.SIZE) >>> page & 1) == 1;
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

  private static void forEachWord(int slot, long start, long end, WordSink sink) {
    int from = (int) (start % HUGE_PAGE / PAGE);
    int to = from + (int) ((end - start) / PAGE);
    for (int page = from; page < to; page = (page | 63) + 1) {
      int length = Math.min(to, (page | 63) + 1) - page;
      sink.accept(slot * WORDS + page / Long.SIZE, -1L >>> (Long.SIZE - length) << page);
    }
  }
}
