package tierd.sim;

import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.util.List;
import java.util.SplittableRandom;
import tierd.sim.input.BuiltIn;
import tierd.sim.input.Inputs;

/** Prints the simulator's speed and the engine's cost by footprint, as Markdown. */
public final class ScaleBenchmark {
  private ScaleBenchmark() {}

  public static void main(String[] arguments) throws IOException {
    System.out.println(
        "| 50 million accesses to 65,536 pages | million accesses a second |\n|---|---|");
    TraceSpool spool = new TraceSpool();
    SplittableRandom random = new SplittableRandom(1);
    for (int i = 0; i < 50_000_000; i++) {
      spool.add(PAGE * random.nextInt(i % 10 == 0 ? 65_536 : 8192), i % 3 == 0);
    }
    try (Workload trace = new TraceWorkload(spool, 0)) {
      for (String policy : List.of("first-touch", "history", "amp", "auto", "idt:threshold=q2")) {
        long start = System.nanoTime();
        Simulation.run(
            trace, Entrant.parse(policy), 0.25, Simulation.Setup.defaults(1), epoch -> {});
        System.out.printf("| %s | %.0f |%n", policy, 50e9 / (System.nanoTime() - start));
      }
    }
    System.out.println(
        "\n"
            + "| auto, 200 MiB hot | 90% fast after, s | CPU, % of a core | heap beyond the page"
            + " table, MiB |\n"
            + "|---|---|---|---|");
    // The first run includes compilation.
    for (int gib : new int[] {100, 100, 1024}) {
      scale(gib);
    }
  }

  /** The CPU time is real and includes the simulated host's own work. */
  private static void scale(int gib) throws IOException {
    long[] marks = new long[4];
    double[] previous = new double[2];
    try (Workload workload =
        BuiltIn.open("hot:duration=300s:size=" + gib + "GiB", Inputs.Options.DEFAULTS)) {
      long heapBefore = usedHeap();
      Simulation.run(
          workload,
          Entrant.parse("auto"),
          0.25,
          Simulation.Setup.defaults(1),
          epoch -> {
            long cpu = ManagementFactory.getThreadMXBean().getCurrentThreadCpuTime();
            marks[0] = marks[0] == 0 ? cpu : marks[0];
            marks[1] = cpu;
            marks[2] =
                marks[2] == 0
                        && epoch.fastAccesses() - previous[1]
                            >= 0.9 * (epoch.accesses() - previous[0])
                    ? epoch.nanos() / SECOND
                    : marks[2];
            marks[3] =
                epoch.nanos() == workload.durationNanos()
                    ? usedHeap() - heapBefore - workload.span()
                    : 0;
            previous[0] = epoch.accesses();
            previous[1] = epoch.fastAccesses();
          });
    }
    System.out.printf(
        "| %d GiB | %d | %.2f | %d |%n",
        gib, marks[2], (marks[1] - marks[0]) / 299e7, marks[3] / MIB);
  }

  private static long usedHeap() {
    System.gc();
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }
}
