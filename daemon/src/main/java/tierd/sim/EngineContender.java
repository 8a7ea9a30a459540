package tierd.sim;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tierd.config.Config;
import tierd.config.GroupConfig;
import tierd.engine.Learners;
import tierd.host.Selector;
import tierd.policy.Params;
import tierd.policy.PolicyType;
import tierd.policy.Reading;
import tierd.sim.internal.SimulatedEngine;
import tierd.status.Status;

/** The shipped engine and a shipped policy, on the simulated host. */
final class EngineContender implements Contender {
  private final SimulatedEngine engine;

  EngineContender(
      Workload workload,
      Placement placement,
      PolicyType policy,
      Params params,
      Simulation.Setup setup) {
    this(workload, placement, policy, params, setup, null);
  }

  /** Without {@code learners}, the models last for this run. */
  EngineContender(
      Workload workload,
      Placement placement,
      PolicyType policy,
      Params params,
      Simulation.Setup setup,
      @Nullable Learners learners) {
    SimulatedHost host = new SimulatedHost(workload, placement, setup.machine(), setup.seed());
    Config config =
        Config.DEFAULTS.withLoad(
            setup.cpuBudget(),
            setup.migrationRate(),
            List.of(GroupConfig.of(new Selector("workload", List.of(), 1, false), policy, params)));
    engine =
        learners == null
            ? new SimulatedEngine(host, host::advanceTo, config, setup.seed(), setup.stateDir())
            : new SimulatedEngine(host, host::advanceTo, config, learners, setup.seed());
  }

  @Override
  public void playUntil(long nanos) {
    engine.runUntil(nanos);
  }

  @Override
  public List<Reading> readings() {
    Status status = engine.status();

    List<Reading> readings = new ArrayList<>(status.groups().get(0).readings());
    readings.add(Reading.of("tracking_cpu_seconds_total", status.trackingCpuSeconds()));
    return readings;
  }

  @Override
  public void close() {
    engine.close();
  }
}
