package tierd.live;

import static tierd.host.Units.MIB;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;
import tierd.host.ProcessSnapshot;

/**
 * Keeps one process from lengthening every process's period. Mappings and page tables can make a
 * small process dear to observe. One that costs many times what is usual for its size sits out
 * rounds until it has cost no more than that on average.
 */
final class Rationing {
  private static final double MOST_OVER_USUAL = 4;

  /** What any process costs, in the bytes that would cost as much. */
  private static final long FIXED_BYTES = 16 * MIB;

  private final double negligibleNanos;
  private Map<ProcessSnapshot.Id, Integer> roundsOut = new HashMap<>();

  /** A process that costs less in a round is never rationed. */
  Rationing(double negligibleNanos) {
    this.negligibleNanos = negligibleNanos;
  }

  /** Returns those that take part in the next round. */
  List<ProcessSnapshot> admit(List<ProcessSnapshot> all) {
    Map<ProcessSnapshot.Id, Integer> before = roundsOut;
    roundsOut = new HashMap<>();
    List<ProcessSnapshot> admitted = new ArrayList<>();
    for (ProcessSnapshot process : all) {
      int rounds = before.getOrDefault(process.id(), 0);
      if (rounds > 0) {
        roundsOut.put(process.id(), rounds - 1);
      } else {
        admitted.add(process);
      }
    }
    return admitted;
  }

  /** Takes the CPU time of each process in a round. */
  void charge(List<ProcessSnapshot> observed, ToLongFunction<ProcessSnapshot> nanos) {
    double[] perByte =
        observed.stream()
            .mapToDouble(process -> nanos.applyAsLong(process) / bytesOf(process))
            .sorted()
            .toArray();
    for (ProcessSnapshot process : observed) {
      double allowed =
          Math.max(
              negligibleNanos,
              MOST_OVER_USUAL * perByte[(perByte.length - 1) / 2] * bytesOf(process));
      roundsOut.put(process.id(), (int) (nanos.applyAsLong(process) / allowed));
    }
  }

  private static double bytesOf(ProcessSnapshot process) {
    return FIXED_BYTES
        + process.layout().bytesByNode().values().stream().mapToDouble(Long::doubleValue).sum();
  }
}
