package tierd.policy.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.api.Test;

class CalibrationTest {
  private static final int COHORT = Cohort.first(Cohort.Kind.BASE, Cohort.Trend.STEADY, 5) + 40;

  @Test
  void theIntervalHoldsTheTruthNineTimesInTenWhateverThePagesBelieve() {
    Random random = new Random(1);
    int held = 0;
    for (int run = 0; run < 200; run++) {
      double rate = Math.pow(2, 6 * random.nextDouble() - 4);
      Calibration calibration = new Calibration();
      for (int unit = 0; unit < 20; unit++) {
        long visited = random.doubles(100).filter(draw -> draw > Math.exp(-0.1 * rate)).count();
        calibration.add(COHORT, 0.1, 100, (int) visited);
      }
      Rate found = calibration.visits(COHORT);
      held += found.lower() <= rate && rate <= found.upper() ? 1 : 0;
    }
    assertThat(held).isBetween(175, 198);
  }

  @Test
  void theMostVisitsComeFromTheCohortsOwnAuditsAndNotFromItsBelief() {
    int faint = Cohort.first(Cohort.Kind.BASE, Cohort.Trend.STEADY, 2);
    Calibration calibration = new Calibration();
    calibration.add(COHORT, 100, 500, 0);
    assertThat(calibration.mostVisits(faint)).isGreaterThan(1e9);
    calibration.add(faint, 0.1, 500, 0);
    assertThat(calibration.visits(faint).upper()).isLessThan(0.001);
    assertThat(calibration.mostVisits(faint)).isBetween(0.05, 0.06);
    calibration.add(faint, 100, 500, 0);
    assertThat(calibration.mostVisits(faint)).isLessThan(0.0001);
  }

  @Test
  void visitsThatAllFallIntoOneUnitProveNothing() {
    Calibration spread = new Calibration();
    Calibration bunched = new Calibration();
    for (int unit = 0; unit < 100; unit++) {
      spread.add(COHORT, 0.1, 500, 5);
      bunched.add(COHORT, 0.1, 500, unit == 0 ? 500 : 0);
    }
    assertThat(spread.visits(COHORT).lower()).isBetween(0.09, 0.1);
    assertThat(bunched.visits(COHORT).lower()).isLessThan(0.01);
  }

  @Test
  void aCohortThatHasNotBeenAuditedHasNoLowerBound() {
    assertThat(new Calibration().visits(COHORT).lower()).isZero();
  }
}
