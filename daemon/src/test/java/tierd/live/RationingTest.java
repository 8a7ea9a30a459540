package tierd.live;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.MIB;

import java.util.Arrays;
import org.junit.jupiter.api.Test;

class RationingTest {
  private record Tenant(int processes, long nanosEach, long mebibytesEach, boolean isAwake) {}

  private static final Tenant USUAL = new Tenant(1, 100, 84, true);

  /** Returns in how many of 100 rounds each takes part. */
  private static int[] rounds(Tenant... tenants) {
    int[] rounds = new int[tenants.length];
    Rationing rationing = new Rationing(1);
    for (int round = 0; round < 100; round++) {
      for (int i = 0; i < tenants.length; i++) {
        Tenant tenant = tenants[i];
        if (rationing.admits("" + i)) {
          rounds[i]++;
          for (int process = 0; process < tenant.processes; process++) {
            rationing.charge("" + i, tenant.nanosEach, tenant.mebibytesEach * MIB, tenant.isAwake);
          }
        }
      }
      rationing.endRound();
    }
    return rounds;
  }

  @Test
  void onlyATenantThatIsDearForItsSizeSitsOut() {
    assertThat(rounds(USUAL, new Tenant(1, 100_000, 99_984, true), new Tenant(1, 3700, 84, true)))
        .containsExactly(100, 100, 10);
  }

  @Test
  void aDearRoundIsPaidForWhileItsTenantSitsOut() {
    Rationing rationing = new Rationing(1);
    rationing.charge("dear", 3700, 84 * MIB, true);
    for (int left = 9; left >= 0; left--) {
      rationing.charge("usual", 100, 84 * MIB, true);
      rationing.endRound();
      assertThat(rationing.unpaidNanos()).isEqualTo(left * 370L);
      assertThat(rationing.admits("dear")).isEqualTo(left == 0);
    }
  }

  @Test
  void aLargeTenantIsExpectedToTakeLongAlsoAfterAQuietRound() {
    Rationing rationing = new Rationing(1);
    assertThat(rationing.expectedAtMost(112 * MIB)).isZero();
    rationing.charge("usual", 100, 112 * MIB, true);
    rationing.endRound();
    rationing.endRound();
    assertThat(rationing.expectedAtMost(1264 * MIB)).isEqualTo(4000);
  }

  @Test
  void aDearTenantThatIsAloneInARoundIsStillPaidForLater() {
    Rationing rationing = new Rationing(1);
    rationing.charge("usual", 100, 84 * MIB, true);
    rationing.endRound();
    rationing.charge("dear", 7600, 84 * MIB, true);
    rationing.endRound();
    assertThat(rationing.unpaidNanos()).isEqualTo(9 * 760L);
  }

  @Test
  void aLastingRiseInEveryonesCostBecomesTheUsual() {
    Rationing rationing = new Rationing(1);
    rationing.charge("tenant", 100, 84 * MIB, true);
    for (int round = 0; round < 30; round++) {
      rationing.endRound();
      if (rationing.admits("tenant")) {
        rationing.charge("tenant", 7600, 84 * MIB, true);
      }
    }
    rationing.endRound();
    assertThat(rationing.unpaidNanos()).isZero();
    assertThat(rationing.expectedAtMost(84 * MIB)).isEqualTo(4 * 7600);
  }

  @Test
  void manyTinyProcessesAreDearTogether() {
    assertThat(rounds(USUAL, new Tenant(100, 16, 0, true))).containsExactly(100, 4);
    assertThat(rounds(USUAL, new Tenant(1600, 1, 0, false))).containsExactly(100, 4);
  }

  @Test
  void sleepersDoNotMakeAWorkingTenantSeemDear() {
    Tenant sleeper = new Tenant(1, 1, 1000, false);
    assertThat(Arrays.stream(rounds(USUAL, sleeper, sleeper, sleeper))).containsOnly(100);
  }
}
