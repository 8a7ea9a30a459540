package tierd.sim;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** Pages {@code first..end} of the simulated address space, each read and written this often. */
public record Extent(int first, int end, double reads, double writes) {
  public double accesses() {
    return reads + writes;
  }

  /** Turns extents that may overlap into sorted ones that do not. */
  static List<Extent> sum(List<Extent> extents) {
    NavigableMap<Integer, double[]> steps = new TreeMap<>();
    for (Extent extent : extents) {
      for (int sign : new int[] {1, -1}) {
        double[] step =
            steps.computeIfAbsent(sign > 0 ? extent.first : extent.end, page -> new double[3]);
        step[0] += sign * extent.reads;
        step[1] += sign * extent.writes;
        step[2] += sign;
      }
    }
    List<Extent> summed = new ArrayList<>();
    double[] level = new double[3];
    int from = 0;
    for (Map.Entry<Integer, double[]> step : steps.entrySet()) {
      if (level[2] > 0) {
        // Rounded, so that equal pages still tie after all the adding and subtracting.
        summed.add(
            new Extent(
                from, step.getKey(), (float) Math.max(0, level[0]), (float) Math.max(0, level[1])));
      } else {
        Arrays.fill(level, 0);
      }
      Arrays.setAll(level, i -> level[i] + step.getValue()[i]);
      from = step.getKey();
    }
    return summed;
  }
}
