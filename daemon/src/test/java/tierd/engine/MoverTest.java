package tierd.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.GIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.SECOND;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.Executor;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import tierd.config.Config;
import tierd.config.GroupConfig;
import tierd.host.Mapping;
import tierd.host.PageState;
import tierd.host.Selector;
import tierd.policy.MemoryMap;
import tierd.policy.Move;
import tierd.policy.Params;
import tierd.policy.PolicyType;

/** The migration rate, and the mover's independence. */
class MoverTest {
  private static final long RATE = 16 * MIB;

  private final FakeHost host = new FakeHost(512 * 512);

  /** Group {@code steady} promotes 1,008 MiB once; any other moves 16 MiB up and down for ever. */
  private static final PolicyType POLICY =
      new PolicyType(
          "test",
          List.of(),
          (context, params) ->
              now -> {
                MemoryMap.Space space = context.memory().areas().get(0).space();
                if (context.groupName().equals("steady")) {
                  if (now >= 20 * SECOND) {
                    context.plan().add(new Move(space, 16 * MIB, GIB, 0, Move.Reason.HOT, 0));
                  }
                  return now == 0 ? 20 * SECOND : 3600 * SECOND;
                }
                context.plan().clear();
                context.plan().add(new Move(space, 0, 16 * MIB, 0, Move.Reason.HOT, 0));
                context.plan().add(new Move(space, 0, 16 * MIB, 1, Move.Reason.COLD, 0));
                return 50 * MILLISECOND;
              });

  private Engine engine(Executor census, String... names) {
    host.mappings.add(new Mapping(0, GIB, null));
    Arrays.fill(host.states, PageState.onNode(1) | PageState.HUGE);
    Arrays.fill(host.capacity, 4 * GIB);
    List<GroupConfig> groups =
        Stream.of(names)
            .map(
                name ->
                    GroupConfig.of(
                        new Selector(name, List.of(), 1, false), POLICY, new Params(Map.of())))
            .toList();
    return host.engine(Config.DEFAULTS.withLoad(0.02, RATE, groups), census);
  }

  @Test
  void aThrashingGroupLeavesTheRateToItsNeighbour() {
    Engine engine = engine(Runnable::run, "thrashing", "steady");
    EngineTest.run(engine, host, 20, () -> {});
    assertThat(engine.status().groups().get(0).movedBytes("promote")).isGreaterThan(15 * RATE);
    EngineTest.run(engine, host, 20, () -> {});
    assertThat(engine.status().groups().get(1).movedBytes("promote")).isGreaterThan(18 * RATE);
  }

  @Test
  void aCensusThatNeverReturnsHoldsUpNoMove() {
    Queue<Runnable> censuses = new ArrayDeque<>();
    Engine engine = engine(censuses::add, "steady");
    engine.doWork();
    censuses.remove().run();
    EngineTest.run(engine, host, 30, () -> {});
    assertThat(censuses).hasSize(1);
    assertThat(host.movedBytes[1]).isGreaterThan(9 * RATE);
  }

  @Test
  void theEngineKnowsHowLongItsMoverHasBeenInOneCall() {
    Engine engine = engine(Runnable::run, "steady");
    long[] seen = {0};
    host.duringMove =
        () -> {
          host.now += 45 * SECOND;
          seen[0] = engine.moverBusyNanos();
        };
    EngineTest.run(engine, host, 21, () -> {});
    assertThat(seen[0]).isEqualTo(45 * SECOND);
    assertThat(engine.moverBusyNanos()).isZero();
  }

  @Test
  void pinnedPagesAreTriedLessAndLessOftenUntilTheyMove() {
    host.failEvery = 1;
    Engine engine = engine(Runnable::run, "eager");
    EngineTest.run(engine, host, 300, () -> {});
    // Twice at once, and then after 5, 15, 35, 75 and 155 s.
    assertThat(engine.status().groups().get(0).failedBytes()).isEqualTo(7 * 16 * MIB);
    assertThat(engine.status().groups().get(0).refusedBytes().get("pinned")).isPositive();
    host.failEvery = Integer.MAX_VALUE;
    EngineTest.run(engine, host, 20, () -> {});
    assertThat(host.movedBytes[1]).isGreaterThanOrEqualTo(16 * MIB);
  }

  @Test
  void admissionIsChargedToTheCpuBudget() {
    host.scanNanos = MILLISECOND;
    Engine engine = engine(Runnable::run, "steady");
    EngineTest.run(engine, host, 30, () -> {});
    assertThat(engine.status().trackingCpuSeconds()).isPositive().isEqualTo(host.cpu / 1e9);
  }
}
