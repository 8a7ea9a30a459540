package tierd.gauge;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static tierd.host.Units.GIB;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.DoubleRange;
import org.junit.jupiter.api.Test;

class EstimatesTest {
  private static final List<Double> WINDOWS = List.of(0.5, 0.5, 0.125, 0.03, 0.008, 0.002);

  private static void addPages(double[] classes, List<Double> windows, double pages, double rate) {
    double left = pages;
    for (int k = 0; k < windows.size(); k++) {
      double missed = left * Math.exp(-rate * windows.get(k));
      classes[k] += missed;
      left -= missed;
    }
    classes[windows.size()] += left;
  }

  @Property(seed = "1", tries = 200)
  void theTotalRateOfAMixtureIsRecovered(
      @ForAll @DoubleRange(min = 0.01, max = 500) double hot,
      @ForAll @DoubleRange(min = 0, max = 0.5) double cold) {
    double[] classes = new double[WINDOWS.size() + 1];
    addPages(classes, WINDOWS, 1e4, hot);
    addPages(classes, WINDOWS, 1e6, cold);
    assertThat(Arrays.stream(Survival.totals(classes, WINDOWS, 1e9)).sum())
        .isCloseTo(1e4 * hot + 1e6 * cold, withinPercentage(8));
  }

  @Property(seed = "1", tries = 50)
  void aLiveHostsWindowsAreEnoughForZipf(@ForAll @DoubleRange(min = 1, max = 100) double busiest) {
    List<Double> windows = new ArrayList<>();
    do {
      windows.add(Measurement.windowNanos(windows.size()) / 1e9);
    } while (!Measurement.haveRanked(windows.size(), 100));
    double[] classes = new double[windows.size() + 1];
    for (int step = 0; step < 8; step++) {
      addPages(classes, windows, 256 << step, busiest / (1 << step));
    }
    assertThat(Arrays.stream(Survival.totals(classes, windows, 100)).sum())
        .isCloseTo(8 * 256 * busiest, withinPercentage(12));
  }

  /**
   * 10 GiB of fast memory with 90 accesses, 80 GiB with 1, and 10 GiB of slow with {@code slow}.
   */
  private static AccessProfile profile(double slow) {
    return new AccessProfile(
        List.of(
            new AccessProfile.Part(true, 10.0 * GIB, 99 - slow, false),
            new AccessProfile.Part(true, 80.0 * GIB, 1, false),
            new AccessProfile.Part(false, 10.0 * GIB, slow, false)),
        0);
  }

  @Test
  void aProfileSaysWhatEachShareOfTheAccessesTakes() {
    AccessProfile profile = profile(9);
    assertThat(profile.slowShare()).isEqualTo(0.09);
    assertThat(profile.neededBytes(0.055)).isCloseTo(15 * GIB, withinPercentage(1e-6));
    assertThat(profile.bytesToGain(0.009)).isCloseTo(GIB, withinPercentage(1e-6));
    assertThat(profile.bytesToLose(0.1)).isCloseTo(81 * GIB, withinPercentage(1e-6));
    assertThat(profile.slowShareAfter(5 * GIB, 40 * GIB)).isCloseTo(0.05, withinPercentage(1e-6));
  }

  @Test
  void aLimitFallsOnlyOnSettledEvidenceAndRisesAtOnce() {
    TargetLimit limit = new TargetLimit();
    limit.learn(profile(0), false, 0.01, 90 * GIB);
    assertThat(limit.bytes()).isEqualTo(Long.MAX_VALUE);
    limit.learn(profile(0), true, 0.01, 90 * GIB);
    // 70% of the 0.85% that it may lose, from memory with 1% in 80 GiB.
    assertThat(limit.bytes() / (double) GIB).isCloseTo(90 - 47.6, withinPercentage(1e-3));
    limit.learn(profile(17), false, 0.1, 50 * GIB);
    assertThat(limit.bytes()).isCloseTo(55 * GIB, withinPercentage(1e-3));
  }

  @Test
  void aMissWithNoMoreSlowAccessesHasToLast() {
    AccessProfile stalled =
        new AccessProfile(
            List.of(
                new AccessProfile.Part(true, 90.0 * GIB, 41, false),
                new AccessProfile.Part(false, 10.0 * GIB, 9, false)),
            0);
    TargetLimit limit = new TargetLimit();
    limit.learn(profile(9), true, 0.1, 10 * GIB);
    long met = limit.bytes();
    for (int i = 0; i < Gauge.AVERAGED; i++) {
      limit.learn(stalled, true, 0.1, met);
      assertThat(limit.bytes()).isEqualTo(met);
    }
    limit.learn(stalled, true, 0.1, met);
    assertThat(limit.bytes()).isGreaterThan(met + 5 * GIB);
  }
}
