package tierd.learn.stats;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StatisticsTest {
  @ParameterizedTest
  @CsvSource({
    "0,0,false",
    "0,4,false",
    "0,5,true",
    "16,11,true",
    "5,10,false",
    "5,11,true",
    "16,16,false"
  })
  void fisherDecidesAsTheExactTestDoes(int a, int b, boolean differs) {
    assertThat(new FisherTable(0.1).differs(a, b)).isEqualTo(differs);
    assertThat(new FisherTable(0.1).differs(b, a)).isEqualTo(differs);
  }

  @Test
  void averageDropsAnOutlierAndKeepsTheLevel() {
    RobustAverage average = new RobustAverage(8);
    for (double level : new double[] {500, 9, 10, 11, 900, 9, 10, 11, 10}) {
      average.add(new double[] {level, 2 * level});
    }
    assertThat(average.average()).containsExactly(new double[] {10, 20}, within(1e-9));
  }

  @Test
  void neighbourIsTheNearestAndItsBarRelaxes() {
    NearestNeighbour neighbour = new NearestNeighbour();
    assertThat(neighbour.find(new double[] {9e9, 1, 9e9, 9e9}, new double[] {5, 0, 5, 5}, 4))
        .isEqualTo(1);
    int refusals = 0;
    while (refusals < 1000
        && neighbour.find(new double[] {1, 2, 3}, new double[] {7, 7, 7}, 3) != 0) {
      refusals++;
    }
    assertThat(refusals).isBetween(1, 200);
  }
}
