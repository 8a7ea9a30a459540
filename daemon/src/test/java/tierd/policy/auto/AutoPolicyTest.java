package tierd.policy.auto;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.GIB;
import static tierd.host.Units.HUGE_PAGE;

import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class AutoPolicyTest {
  private final PoissonGroup group = new PoissonGroup(64);

  /** The first 16 of its 64 units fill the fast tier. */
  AutoPolicyTest() {
    group.fast.set(0, 16 * 512);
    group.capacity = 16 * HUGE_PAGE;
  }

  private double fastShareOf(IntPredicate pages) {
    return IntStream.range(0, 64 * 512)
        .filter(pages)
        .map(page -> group.fast.get(page) ? 1 : 0)
        .average()
        .orElseThrow();
  }

  @Test
  void partlyHotHugePagesAreSplitAndTheirHotPartsPromoted() {
    IntPredicate eighth = page -> page % 512 < 64;
    group.huge.set(0, 64);
    group.rate = page -> eighth.test(page) ? 20 : 0.01;
    group.runUntil(10);
    assertThat(fastShareOf(eighth)).isGreaterThan(0.95);
    assertThat(group.fastSplits).as("fast pages give way whole").isZero();
  }

  @Test
  void whollyHotHugePagesAreMadeWholeAndSampledEverMoreRarely() {
    group.huge.set(0, 64);
    group.rate = page -> 10;
    group.runUntil(50);
    assertThat(List.of(group.splits, group.huge.cardinality())).containsExactly(8, 64);
    group.runUntil(400);
    assertThat(group.splits).isBetween(16, 24);
  }

  @Test
  void hugePagesThatAreIdleOrFitAreLeftWhole() {
    group.huge.set(0, 64);
    group.rate = page -> page < 16 * 512 && page % 512 < 64 ? 20 : 0;
    group.runUntil(30);
    assertThat(group.splits).isZero();
  }

  @Test
  void hugetlbPagesTradePlacesOnlyWithEachOtherAndOnlyIfAPoolHasRoom() {
    group.huge.set(0, 64);
    group.pooled.set(14, 64);
    group.capacity = GIB;
    group.rate = page -> page >= 60 * 512 ? 10 : 0;
    group.runUntil(5);
    assertThat(fastShareOf(page -> page >= 16 * 512)).isZero();
    group.poolRoom[1] = HUGE_PAGE;
    group.runUntil(30);
    assertThat(fastShareOf(page -> page >= 60 * 512)).isEqualTo(0.5);
    assertThat(fastShareOf(page -> page < 16 * 512)).isEqualTo(14 / 16.0);
  }

  @Test
  void aMoveCostThatNothingRepaysMovesNothing() {
    group.policy =
        AutoPolicy.TYPE.factory().apply(group, AutoPolicy.TYPE.resolve(Map.of("move-cost", "1e9")));
    group.capacity = GIB;
    group.rate = page -> page >= 60 * 512 ? 100 : 0;
    group.runUntil(30);
    assertThat(group.fast.cardinality()).isEqualTo(16 * 512);
  }

  @Test
  void headroomTakesOldIdleMemoryAndNotWhatHasJustBeenLoaded() {
    group.fast.set(0, 64 * 512);
    group.capacity = GIB;
    group.presentPages = 16 * 512;
    group.runUntil(5);
    group.presentPages = 64 * 512;
    group.idleWanted = 40 * HUGE_PAGE;
    group.runUntil(60);
    assertThat(fastShareOf(page -> page < 16 * 512)).isZero();
    assertThat(fastShareOf(page -> page >= 16 * 512)).isEqualTo(1);
  }
}
