package tierd.live;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.MIB;

import java.util.BitSet;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import tierd.host.MemoryLayout;
import tierd.host.ProcessSnapshot;

class RationingTest {
  private static ProcessSnapshot process(int pid, long mebibytes) {
    return new ProcessSnapshot(
        new ProcessSnapshot.Id(pid, 0, 0),
        "a",
        new BitSet(),
        new MemoryLayout(0, List.of(), Map.of(0, (mebibytes - 16) * MIB)));
  }

  @Test
  void onlyAProcessThatIsDearForItsSizeSitsOut() {
    List<ProcessSnapshot> all = List.of(process(0, 100), process(1, 100_000), process(2, 100));
    long[] nanos = {100, 100_000, 3700};
    int[] rounds = new int[3];
    Rationing rationing = new Rationing(1);
    for (int round = 0; round < 100; round++) {
      List<ProcessSnapshot> admitted = rationing.admit(all);
      admitted.forEach(process -> rounds[process.id().pid()]++);
      rationing.charge(admitted, process -> nanos[process.id().pid()]);
    }
    assertThat(rounds).containsExactly(100, 100, 10);
  }
}
