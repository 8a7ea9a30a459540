package tierd.policy.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.DoubleRange;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class PageBeliefTest {
  private static double rateOf(int belief) {
    return PageBelief.rateOfBand(PageBelief.band(belief));
  }

  private static int watch(int first, double rate, double seconds, int windows, Random random) {
    int belief = first;
    for (int i = 0; i < windows; i++) {
      boolean visited = random.nextDouble() > Math.exp(-rate * seconds);
      belief = PageBelief.updated(belief, PageBelief.window(seconds), visited, random.nextInt(256));
    }
    return belief;
  }

  @Property(seed = "1", tries = 40)
  void beliefsGatherAroundTheTrueRate(@ForAll @DoubleRange(min = -8, max = 10) double log) {
    double rate = Math.pow(2, log);
    Random random = new Random(1);
    double[] errors = new double[101];
    Arrays.setAll(
        errors, i -> rateOf(watch(PageBelief.unknown(false), rate, 1 / rate, 40, random)) / rate);
    Arrays.sort(errors);
    assertThat(errors[50]).isBetween(0.7, 1.4);
    assertThat(errors[10]).isGreaterThan(1 / 3.0);
    assertThat(errors[90]).isLessThan(3);
  }

  @Property(seed = "1", tries = 500)
  void aVisitNeverLowersARateAndAMissNeverRaisesIt(
      @ForAll @IntRange(max = 0x7ff) int rateAndSpread,
      @ForAll @DoubleRange(min = -14, max = 6) double log,
      @ForAll @IntRange(max = 255) int dither) {
    int belief = PageBelief.placed(rateAndSpread, PageBelief.place(2, true));
    int window = PageBelief.window(Math.pow(2, log));
    int visited = PageBelief.updated(belief, window, true, dither);
    int missed = PageBelief.updated(belief, window, false, dither);
    assertThat(rateOf(belief)).isBetween(rateOf(missed), rateOf(visited));
    assertThat(List.of(PageBelief.tier(visited), missed & PageBelief.STUCK))
        .containsExactly(2, PageBelief.STUCK);
  }

  @Property(seed = "1", tries = 100)
  void aHugePageIsVisitedAsOftenAsItsPartsTogether(
      @ForAll @IntRange(max = 180) int rate, @ForAll @IntRange(min = 1, max = 512) int present) {
    int part = PageBelief.placed(rate, PageBelief.place(1, false));
    char[] parts = new char[512];
    Arrays.fill(parts, 0, present, (char) part);
    int whole = PageBelief.joined(parts);
    assertThat(rateOf(whole) / rateOf(part)).isBetween(present / 1.5, present * 1.5);
    assertThat(PageBelief.tier(whole)).isEqualTo(1);
    assertThat(PageBelief.joined(new char[512])).isEqualTo(PageBelief.ABSENT);
  }

  @Test
  void twoBlankSecondsOverturnALongHistoryOfHeat() {
    Random random = new Random(1);
    int hot = watch(PageBelief.unknown(false), 100, 0.01, 500, random);
    assertThat(rateOf(watch(hot, 0, 1, 2, random))).isLessThan(1);
  }
}
