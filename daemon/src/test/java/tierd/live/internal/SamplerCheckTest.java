package tierd.live.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Collectors;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.linux.KernelText;
import tierd.linux.SystemFiles;
import tierd.linux.internal.SampleEvent;
import tierd.text.Text;

class SamplerCheckTest {
  private static final String INTEL =
      "cpu/type=4 cpu/format/event=config:0-7 cpu/format/umask=config:8-15"
          + " cpu/format/ldlat=config1:0-15 cpu/events/mem-loads=event=0xcd,umask=0x1,ldlat=3";
  private static final String HELPER = " cpu/events/mem-loads-aux=event=0x03,umask=0x82";
  private static final String AMD =
      "cpu/type=4 cpu/format/event=config:0-7,32-35 cpu/format/umask=config:8-15 ibs_op/type=11"
          + " ibs_op/format/cnt_ctl=config:19";
  private static final Map<String, String> TREES =
      Map.of(
          "Ice Lake",
          INTEL,
          "Sapphire Rapids",
          INTEL + HELPER,
          "Granite Rapids",
          INTEL + HELPER + " cpu/format/umask=config:8-15,40-47 cpu/format/eq=config:36",
          "Zen 3",
          AMD,
          "Zen 4",
          AMD + " ibs_op/format/l3missonly=config:16",
          "a virtual machine",
          "software/type=1 msr/type=9");

  @ParameterizedTest
  @CsvSource({
    "Ice Lake, l3-misses 4 20d1 0 0; mem-loads 4 1cd 80 0",
    "Sapphire Rapids, l3-misses 4 20d1 0 0; mem-loads 4 1cd 80 8203",
    "Granite Rapids, l3-misses 4 20d1 0 0; mem-loads 4 1cd 80 8203",
    "Zen 3, ibs-op 11 80000 0 0",
    "Zen 4, ibs-l3-misses 11 90000 0 0; ibs-op 11 80000 0 0",
    "a virtual machine, ''"
  })
  void eventsAreFoundInSysfs(String cpu, String expected, @TempDir Path root) throws IOException {
    for (String entry : KernelText.words(TREES.get(cpu))) {
      String[] parts = entry.split("=", 2);
      Path file = root.resolve("sys/bus/event_source/devices/" + parts[0]);
      Files.createDirectories(file.getParent());
      Files.writeString(file, parts[1] + "\n");
    }
    assertThat(
            SamplerCheck.candidates(new SystemFiles(root)).stream()
                .map(
                    event ->
                        Text.format(
                            "%s %d %x %x %x",
                            event.name(),
                            event.type(),
                            event.configs().get(0),
                            event.configs().get(1),
                            event.leader()))
                .collect(Collectors.joining("; ")))
        .isEqualTo(expected);
  }

  @Property(tries = 100, seed = "1")
  void periodsAreThoseThatTheHardwareTakes(@ForAll @IntRange(max = 100_000_000) int wanted) {
    assertThat(SampleEvent.Kind.IBS.periodNear(wanted) % 16).isZero();
    assertThat(SampleEvent.Kind.PEBS.periodNear(wanted) % 2).isOne();
    assertThat(SampleEvent.Kind.SOFTWARE.periodNear(wanted)).isBetween(1L, 1L << 20);
  }

  private static double judge(int samples, int inBuffer) throws IOException {
    return SamplerCheck.missesEach(
        Map.of(
            0,
            new SamplerCheck.Tally(40_000, 100, 200, 200),
            2,
            new SamplerCheck.Tally(40_000, 100, samples, inBuffer)));
  }

  @Test
  void anEventIsBelievedOnlyIfItSeesEveryNodeAlike() throws IOException {
    assertThat(judge(210, 200)).isEqualTo(2);
    assertThatThrownBy(() -> judge(0, 0))
        .hasMessage("it gave 0 samples for 40,000 misses on node 2");
    assertThatThrownBy(() -> judge(200, 20))
        .hasMessageContaining("only 20 of 200 samples had the right address");
    assertThatThrownBy(() -> judge(50, 50)).hasMessageContaining("4.0 times as often");
  }
}
