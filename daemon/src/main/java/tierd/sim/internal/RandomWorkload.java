package tierd.sim.internal;

import java.util.List;
import java.util.Random;
import tierd.host.Units;
import tierd.text.Text;

/**
 * A built-in workload of ten minutes with settings drawn from a seed, on which {@code auto} must
 * never be much slower than no tiering.
 */
public record RandomWorkload(String workload, double fastRatio, boolean hugePages) {
  private static final List<String> KINDS =
      List.of(
          "uniform",
          "hot",
          "moving",
          "scattered",
          "scan",
          "zipf",
          "strided",
          "frequent",
          "sliding",
          "stencil",
          "log",
          "reuse");

  public static RandomWorkload of(int seed) {
    Random random = new Random(Units.scramble(seed));
    return new RandomWorkload(
        Text.format(
            "%s:size=%dMiB:hot=%dMiB:rate=%.0f:period=%ds:duration=600s",
            KINDS.get(seed % KINDS.size()),
            128 << random.nextInt(3),
            8 << random.nextInt(4),
            Math.pow(10, 3.5 + 3 * random.nextDouble()),
            2 << random.nextInt(6)),
        (1 + random.nextInt(4)) / 10.0,
        random.nextInt(3) == 0);
  }

  /** Returns the options of {@code tierd simulate} that run it. */
  public Object[] options() {
    return new Object[] {
      "--workload", workload, "--fast-ratio", fastRatio, "--thp", hugePages ? "on" : "off"
    };
  }
}
