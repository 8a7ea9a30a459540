package tierd.gauge;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static tierd.host.Units.GIB;

import java.util.List;
import org.junit.jupiter.api.Test;

class EstimatesTest {
  /**
   * 10 GiB of fast memory with 90 accesses, 80 GiB with 1, and 10 GiB of slow with {@code slow}.
   */
  private static AccessProfile profile(double slow) {
    return new AccessProfile(
        List.of(
            new AccessProfile.Part(true, 10.0 * GIB, 99 - slow),
            new AccessProfile.Part(true, 80.0 * GIB, 1),
            new AccessProfile.Part(false, 10.0 * GIB, slow)),
        0,
        0);
  }

  @Test
  void aProfileSaysWhatEachShareOfTheAccessesTakes() {
    AccessProfile profile = profile(9);
    assertThat(profile.slowShare()).isEqualTo(0.09);
    assertThat(profile.neededBytes(0.055)).isCloseTo(15 * GIB, withinPercentage(1e-6));
    assertThat(profile.bytesToGain(0.009)).isCloseTo(GIB, withinPercentage(1e-6));
    assertThat(profile.bytesToLose(0.1)).isCloseTo(81 * GIB, withinPercentage(1e-6));
  }

  @Test
  void aLimitFallsOnlyOnSettledEvidenceAndRisesAtOnce() {
    TargetLimit limit = new TargetLimit();
    limit.learn(profile(0), false, 0.01, 90 * GIB);
    assertThat(limit.bytes()).isEqualTo(90 * GIB);
    limit.learn(profile(0), true, 0.01, 90 * GIB);
    // 70% of the 0.95% that it may lose, from memory with 1% in 80 GiB.
    assertThat(limit.bytes() / (double) GIB).isCloseTo(90 - 53.2, withinPercentage(1e-3));
    limit.learn(profile(19), false, 0.1, 50 * GIB);
    assertThat(limit.bytes()).isCloseTo(55 * GIB, withinPercentage(1e-3));
  }

  @Test
  void aFirstMissAllowsOnlyWhatClosesTheGap() {
    TargetLimit limit = new TargetLimit();
    limit.learn(profile(19), false, 0.1, 50 * GIB);
    assertThat(limit.bytes()).isCloseTo(55 * GIB, withinPercentage(1e-3));
  }

  @Test
  void aMissWithNoMoreSlowAccessesHasToLast() {
    AccessProfile stalled =
        new AccessProfile(
            List.of(
                new AccessProfile.Part(true, 90.0 * GIB, 41),
                new AccessProfile.Part(false, 10.0 * GIB, 9)),
            0,
            0);
    TargetLimit limit = new TargetLimit();
    limit.learn(profile(9), true, 0.1, 10 * GIB);
    long met = limit.bytes();
    for (int i = 0; i < Gauge.AVERAGED; i++) {
      limit.learn(stalled, true, 0.1, met);
      assertThat(limit.bytes()).isEqualTo(met);
    }
    limit.learn(stalled, true, 0.1, met);
    assertThat(limit.bytes()).isCloseTo(met + (long) (4.72 * GIB), withinPercentage(1));
  }
}
