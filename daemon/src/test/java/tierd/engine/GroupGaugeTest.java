package tierd.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static tierd.host.Units.GIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.util.Arrays;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.config.FastSize;
import tierd.host.Mapping;
import tierd.host.PageState;
import tierd.policy.auto.AutoPolicy;

class GroupGaugeTest {
  /** Every page is always accessed: 16 MiB of fast data, and a slow mapping after it. */
  @ParameterizedTest
  @CsvSource({"16, false, 0.5", "16, true, 0.5", "8, false, 0.995", "8, true, 1"})
  void smallMappingsCountAsCachedAndSharedOnesNotAtAll(int mib, boolean shared, double fast) {
    FakeHost host = new FakeHost((int) ((16 + mib) * MIB / PAGE));
    host.highestPageRate = 100;
    Arrays.fill(host.capacity, GIB);
    host.mappings.add(new Mapping(0, 16 * MIB, null));
    host.mappings.add(new Mapping(16 * MIB, (16 + mib) * MIB, null));
    Arrays.fill(
        host.states, PageState.onNode(1) | PageState.ACCESSED | (shared ? PageState.SHARED : 0));
    Arrays.fill(host.states, 0, (int) (16 * MIB / PAGE), PageState.onNode(0) | PageState.ACCESSED);
    Engine engine =
        EngineTest.engine(host, EngineTest.group(AutoPolicy.OBSERVE, null, FastSize.ZERO), false);
    EngineTest.run(engine, host, 10, () -> {});
    assertThat(engine.status().groups().get(0).accesses().fastShare())
        .isCloseTo(fast, within(0.001));
  }
}
