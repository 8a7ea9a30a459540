package tierd.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import tierd.catalog.Policies;
import tierd.config.Config;
import tierd.config.FastSize;
import tierd.config.GroupConfig;
import tierd.engine.internal.Holds;
import tierd.host.Mapping;
import tierd.host.OtherUser;
import tierd.host.PageState;
import tierd.host.Selector;
import tierd.linux.KernelText;
import tierd.policy.PolicyType;

/** The operator's commands, and the limits on calls, on a host that fails on any forbidden move. */
class OrdersTest {
  private static final int PAGES = 8192;

  private final FakeHost host = new FakeHost(PAGES);
  private final Engine engine;

  OrdersTest() {
    Arrays.fill(host.states, PageState.onNode(0));
    Arrays.fill(host.capacity, 64 * MIB);
    host.mappings.add(new Mapping(0, PAGES * PAGE, null));
    PolicyType policy = Policies.named("lru");
    GroupConfig group =
        new GroupConfig(
            new Selector("g", List.of(), 1, false),
            policy,
            policy.resolve(Map.of("epoch", "1s", "brake", "off")),
            FastSize.parse("8MiB"),
            FastSize.ZERO,
            100,
            true);
    engine = host.engine(Config.DEFAULTS.withGroups(List.of(group)), Runnable::run);
  }

  private <T> T result(Future<T> command) throws Exception {
    host.run(engine, 3);
    assertThat(command).isDone();
    return command.get();
  }

  @Test
  void aPausedGroupStaysAndARestoredOneComesBackPastItsLimit() throws Exception {
    result(engine.controls().hold(Holds.NONE.with("", true), ""));
    host.run(engine, 10);
    assertThat(host.movedBytes).containsOnly(0);
    assertThat(engine.status().groups().get(0).paused()).isTrue();

    result(engine.controls().hold(Holds.NONE, ""));
    host.run(engine, 10);
    assertThat(host.bytesOn(0)).isLessThanOrEqualTo(8 * MIB);
    assertThat(result(engine.controls().explain("g")))
        .startsWith("g: 24.0 MiB of 32.0 MiB is slow")
        .contains("idle");

    result(engine.controls().hold(Holds.NONE.with("g", true), "g"));
    assertThat(result(engine.controls().restore("g"))).isTrue();
    host.run(engine, 10);
    assertThat(host.bytesOn(0)).isEqualTo(32 * MIB);
  }

  @Test
  void aDrainedNodeIsEmptiedDownwardsFirstAndStaysEmpty() throws Exception {
    host.capacity[2] = 16 * MIB;
    Arrays.fill(host.states, PageState.onNode(1));
    host.run(engine, 1);
    result(engine.controls().hold(Holds.NONE.withNode(1, true), null));
    assertThat(result(engine.controls().drain(1))).isTrue();
    assertThat(List.of(host.bytesOn(0), host.bytesOn(1), host.bytesOn(2)))
        .containsExactly(16 * MIB, 0L, 16 * MIB);
    host.states[5] = PageState.onNode(1);
    host.revision++;
    host.run(engine, 90);
    assertThat(host.bytesOn(1)).isZero();
  }

  @Test
  void pinnedPagesAreNeverSubmittedAndAreExplained() throws Exception {
    Arrays.fill(host.states, PageState.onNode(1) | PageState.PINNED);
    host.run(engine, 1);
    assertThat(result(engine.controls().restore("g"))).isTrue();
    assertThat(host.movedBytes).containsOnly(0);
    assertThat(result(engine.controls().explain("g"))).contains("32.0 MiB is pinned");
  }

  @Test
  void aGuestsPagesMoveAtTheirOwnRate() {
    host.otherUser = OtherUser.GUEST;
    Arrays.fill(host.states, PageState.onNode(1));
    host.run(engine, 1);
    engine.controls().restore("g");
    host.run(engine, 1);
    assertThat(host.movedBytes[1] / PAGE).isBetween(4000L, 5120L + 512);
  }

  @Test
  void smallBatchesAreLimitedByTheirNumber() {
    host.mappings.clear();
    for (int page = 0; page < PAGES; page++) {
      host.states[page] = PageState.onNode(1);
      BitSet nodes = KernelText.idList(page % 2 == 0 ? "0" : "2");
      host.mappings.add(new Mapping(page * PAGE, (page + 1) * PAGE, nodes));
    }
    engine.controls().hold(Holds.NONE.with("", true).withNode(1, true), "");
    host.run(engine, 1);
    int[] calls = {0};
    host.duringMove = () -> calls[0]++;
    engine.controls().drain(1);
    host.run(engine, 2);
    assertThat(calls[0]).isBetween(300, 2 * 200 + 32);
  }
}
