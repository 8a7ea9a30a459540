package tierd.policy.idt;

import java.util.Map;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import tierd.policy.Policy;

/** One sampling tick of IDT, without the tracker's page-table walks. */
@State(Scope.Thread)
public class TickBenchmark {
  @Param({"1000", "10000"})
  public String regions;

  private Policy policy;

  @Setup
  public void setUp() {
    policy =
        new IdtPolicy(
            new SteadyGroup(),
            IdtPolicy.TYPE.resolve(
                Map.of("threshold", "q2", "min-regions", regions, "max-regions", regions)));
  }

  /** Time stands still, so no aggregation falls due. */
  @Benchmark
  public long tick() {
    return policy.step(0) + policy.step(0);
  }
}
