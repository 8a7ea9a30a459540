package tierd.policy.auto;

import java.util.Arrays;
import java.util.BitSet;
import java.util.stream.IntStream;
import tierd.host.Units;
import tierd.policy.Tiers;
import tierd.policy.Windows;

/** Picks the units that an examination scans, so that its cost does not grow with the group. */
final class Focus {
  /** A huge page costs far less to scan than 512 base pages, but is not free to plan for. */
  private static final int BASE_UNIT_COST = 4;

  private static final int NEIGHBOURS = 64;
  private static final int MOST_SEEDS = 16;

  private final Survey survey;
  private final Tiers tiers;
  private final BitSet chosen = new BitSet();
  private int budget;

  private Focus(Survey survey, Tiers tiers) {
    this.survey = survey;
    this.tiers = tiers;
  }

  /** {@code promoted} holds the units that the last examination found worth promoting. */
  static int[] choose(Survey survey, Tiers tiers, int baseUnits, BitSet promoted, long salt) {
    int units = survey.index().size();
    if (units <= baseUnits) {
      return IntStream.range(0, units).toArray();
    }
    Focus focus = new Focus(survey, tiers);
    int[] hottestFirst = focus.byHeat(salt);
    // Half goes to possible promotions: first around known heat, since hot memory comes in blocks.
    focus.budget = BASE_UNIT_COST * baseUnits / 4;
    promoted.stream().filter(unit -> unit < units).forEach(focus::takeAround);
    Arrays.stream(hottestFirst)
        .limit(MOST_SEEDS)
        .filter(unit -> survey.streak(unit) > 2)
        .forEach(focus::takeAround);
    focus.budget += BASE_UNIT_COST * baseUnits / 4;
    for (int i = 0; i < units && focus.budget > 0; i++) {
      if (focus.tierOf(hottestFirst[i]) != 0) {
        focus.take(hottestFirst[i]);
      }
    }
    // The rest goes to the coldest units of each tier that can be demoted from.
    for (int tier = 0; tier < tiers.count() - 1; tier++) {
      focus.budget += BASE_UNIT_COST * baseUnits / 2 / (tiers.count() - 1);
      for (int i = units - 1; i >= 0 && focus.budget > 0; i--) {
        if (focus.tierOf(hottestFirst[i]) == tier) {
          focus.take(hottestFirst[i]);
        }
      }
    }
    return focus.chosen.stream().toArray();
  }

  /** Ties fall differently each time, so that every unit's turn comes. */
  private int[] byHeat(long salt) {
    long[] keys = new long[survey.index().size()];
    Arrays.setAll(
        keys,
        unit -> {
          long coldness = 1023 - 64L * survey.streak(unit) - Math.round(63 * survey.heat(unit));
          return coldness << 52 | Units.scramble(salt + unit / 8) >>> 44 << 32 | unit;
        });
    Arrays.sort(keys);
    return Arrays.stream(keys).mapToInt(key -> (int) key).toArray();
  }

  private int tierOf(int unit) {
    return tiers.tierOf(survey.state(unit));
  }

  private void takeAround(int centre) {
    int end = Math.min(survey.index().size(), centre + NEIGHBOURS + 1);
    for (int unit = Math.max(0, centre - NEIGHBOURS); unit < end && budget > 0; unit++) {
      if (tierOf(unit) != 0) {
        take(unit);
      }
    }
  }

  private void take(int unit) {
    if (!chosen.get(unit)) {
      chosen.set(unit);
      budget -= Windows.sizeOf(survey.state(unit)) == Windows.HUGE ? 1 : BASE_UNIT_COST;
    }
  }
}
