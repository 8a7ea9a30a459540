package tierd.arbiter;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.SECOND;

import org.junit.jupiter.api.Test;

class GrowthForecastTest {
  /** Takes pairs of a second and the bytes then. */
  private static long after(long... history) {
    GrowthForecast forecast = new GrowthForecast();
    for (int i = 0; i < history.length; i += 2) {
      forecast.follow(history[i + 1], history[i] * SECOND, 6 * SECOND);
    }
    return forecast.bytes();
  }

  @Test
  void growthThatStaysIsSoonForgotten() {
    assertThat(after(0, 5000)).isZero();
    assertThat(after(0, 5000, 2, 6000)).isEqualTo(1000);
    assertThat(after(0, 5000, 2, 6000, 60, 6000)).isZero();
  }

  @Test
  void whatWasFreedIsExpectedBackForMinutes() {
    assertThat(after(0, 5000, 2, 6000, 4, 5000, 60, 5000)).isBetween(800L, 1000L);
    assertThat(after(0, 5000, 2, 6000, 4, 5000, 3600, 5000)).isZero();
  }

  @Test
  void roundsDoNotAddUp() {
    assertThat(after(0, 6000, 30, 5000, 60, 6000, 90, 5000, 120, 6000, 150, 5000)).isEqualTo(1000);
    assertThat(after(0, 6000, 30, 5000, 60, 6000, 120, 6000)).isZero();
  }
}
