package tierd.live;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static tierd.host.Units.GIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tierd.config.ConfigReader;
import tierd.host.Census;
import tierd.host.MemoryLayout;
import tierd.host.OtherUser;
import tierd.host.ProcessSnapshot;
import tierd.host.internal.Swap;
import tierd.linux.SystemFiles;

class SwapMeterTest {
  @TempDir Path root;

  private SwapMeter meter;
  private long now;
  private List<MemoryLayout.Count> counts =
      List.of(new MemoryLayout.Count(0, GIB, null, 0, new long[] {GIB}));

  private void write(String name, String text) throws IOException {
    Files.createDirectories(root.resolve(name).getParent());
    Files.writeString(root.resolve(name), text);
  }

  private void host(String device, long usedMiB, long read, long written) throws IOException {
    write(
        "proc/swaps",
        "Filename Type Size Used Priority\n"
            + device
            + " partition 10240000 "
            + 1024 * usedMiB
            + " -2\n");
    write("proc/vmstat", "pswpin " + read + "\npswpout " + written + "\n");
    write("proc/7/status", "VmSwap:\t" + 1024 * usedMiB + " kB\n");
  }

  private void process(long majorFaults, long stalledMicros) throws IOException {
    write("proc/7/stat", "7 (a) b) S 1 1 1 0 0 0 5 0 " + majorFaults + " 0\n");
    write("proc/7/cgroup", "0::/../../pods/a\n");
    write("cgroup/pods/a/cgroup.controllers", "");
    write(
        "cgroup/pods/a/memory.pressure",
        "some avg10=0.00 total=" + stalledMicros + "\nfull avg10=0.00 total=0\n");
  }

  private Swap.Use read() throws IOException {
    if (meter == null) {
      write("tierd.yaml", "cgroup-root: " + root.resolve("cgroup"));
      meter = new SwapMeter(new SystemFiles(root), ConfigReader.read(root.resolve("tierd.yaml")));
    }
    ProcessSnapshot process =
        new ProcessSnapshot(
            new ProcessSnapshot.Id(7, 0, 0),
            "a",
            new BitSet(),
            MemoryLayout.of(0, List.of(), counts, List.of(), OtherUser.NONE));
    now += 200 * SECOND;
    return meter
        .read(List.of(new Census.Members("a", "a", 0, List.of(process), List.of())), now)
        .get("a");
  }

  @Test
  void faultsCountOnlyAsFarAsTheHostHasReadFromSwap() throws IOException {
    host("/dev/sda2", 100, 0, 0);
    process(50, 0);
    read();
    host("/dev/sda2", 100, 1000, 0);
    process(90_000, 2_000_000);
    Swap.Use use = read();
    assertThat(use.faultShare()).isCloseTo(1000 * 200e-6 / 200, within(1e-9));
    assertThat(use.pressureShare()).isCloseTo(0.01, within(1e-9));
    assertThat(use.savedBytes()).isEqualTo(100 * MIB);
  }

  @Test
  void writesToADiskAreRationed() throws IOException {
    host("/dev/sda2", 0, 0, 0);
    process(0, 0);
    assertThat(read().roomBytes()).isEqualTo(GIB);
    host("/dev/sda2", 1024, 0, GIB / PAGE);
    assertThat(read().obstacle()).contains("disk");
    assertThat(read().roomBytes()).isEqualTo(400 * MIB);
  }

  @Test
  void anAncestorsLimitAndPoorCompressionEachStopIt() throws IOException {
    host("/zram0", 0, 0, 0);
    process(0, 0);
    write("cgroup/pods/memory.swap.max", 100 * MIB + "\n");
    write("cgroup/pods/memory.swap.current", 30 * MIB + "\n");
    assertThat(read().roomBytes()).isEqualTo(50 * MIB);
    host("/zram0", 40, 0, 0);
    write("sys/block/zram0/mm_stat", 40 * MIB + " 0 " + 38 * MIB + " 0");
    assertThat(read().savedBytes()).isCloseTo(2 * MIB, within(1L));
    assertThat(read().obstacle()).contains("hardly compresses");
  }

  @Test
  void aProcessThatIsWhollyInSwapIsStillCounted() throws IOException {
    host("/dev/sda2", 100, 0, 0);
    process(0, 0);
    counts = List.of();
    assertThat(List.of(read().swappedBytes(), read().swappedBytes())).containsOnly(100 * MIB);
  }
}
