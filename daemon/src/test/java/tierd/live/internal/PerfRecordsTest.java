package tierd.live.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.Cli;
import tierd.linux.KernelText;
import tierd.linux.internal.PerfRecords;
import tierd.text.Text;

class PerfRecordsTest {
  private static final class Log implements PerfRecords.Sink {
    final List<String> samples = new ArrayList<>();
    int fromMemory;
    long lost;
    int throttles;

    @Override
    public void sample(int pid, long address, long source) {
      samples.add(Text.format("%d %x %x", pid, address, source));
      fromMemory += PerfRecords.isMemory(source) ? 1 : 0;
    }

    @Override
    public void lost(long count) {
      lost += count;
    }

    @Override
    public void throttled() {
      throttles++;
    }
  }

  /**
   * A perf.data's header says where its first event's attributes are, and where its records are.
   */
  private static Log read(Path file) throws IOException {
    ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(file)).order(ByteOrder.LITTLE_ENDIAN);
    Log log = new Log();
    new PerfRecords(bytes.getLong((int) bytes.getLong(24) + 24))
        .read(bytes, bytes.getLong(40), bytes.getLong(40) + bytes.getLong(48), log);
    return log;
  }

  private static Stream<List<String>> perfScript(Path file, String fields) throws IOException {
    Process perf =
        new ProcessBuilder("perf", "script", "-f", "-i", file.toString(), "-F", fields)
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    return new String(perf.getInputStream().readAllBytes(), UTF_8).lines().map(KernelText::words);
  }

  @Test
  void samplesAreThoseThatPerfScriptPrints() throws IOException {
    Path file = Cli.data("perf/perf.data.weight_struct");
    Log log = read(file);
    assertThat(log.samples)
        .hasSize(14)
        .containsExactlyInAnyOrderElementsOf(
            perfScript(file, "pid,addr,data_src")
                .map(words -> String.join(" ", words.subList(0, 3)))
                .toList());
    assertThat(log.fromMemory).isZero();
  }

  @ParameterizedTest
  @CsvSource({"throttle-3.8, 68, 0", "lost_samples-4.4, 0, 2"})
  void recordsBetweenTheSamplesAreCounted(String name, int throttles, int lost) throws IOException {
    Path file = Cli.data("perf/perf.data." + name);
    Log log = read(file);
    assertThat(log.throttles).isEqualTo(throttles);
    assertThat(log.lost).isEqualTo(lost);
    assertThat(log.samples.stream().sorted().toList())
        .isNotEmpty()
        .isEqualTo(perfScript(file, "pid").map(words -> words.get(0) + " 0 0").sorted().toList());
  }

  @Property(tries = 64, seed = "1")
  void recordsWrapRoundTheRingAnywhere(@ForAll @IntRange(max = 63) int firstWord) {
    long sample = 9 | 24L << 48;
    long[] words = {
      sample | 2L << 32,
      7,
      0x1000,
      2 | 24L << 48,
      0,
      5,
      sample | 5L << 32,
      8,
      0x2000,
      sample,
      9,
      0x3000
    };
    ByteBuffer ring = ByteBuffer.allocate(128);
    for (int i = 0; i < words.length; i++) {
      ring.putLong(8 * ((firstWord + i) % 16), words[i]);
    }
    Log log = new Log();
    new PerfRecords(0b1010).read(ring, 8L * firstWord, 8L * (firstWord + words.length), log);
    assertThat(log.samples)
        .as("a guest's address is dropped")
        .containsExactly("7 1000 0", "8 0 0", "9 3000 0");
    assertThat(log.lost).isEqualTo(5);
  }

  @Test
  void aDamagedRecordEndsTheReadAsALoss() {
    Log log = new Log();
    new PerfRecords(0b1010).read(ByteBuffer.allocate(64), 0, 64, log);
    assertThat(log.lost).isOne();
  }

  @ParameterizedTest
  @CsvSource({
    "1042, true",
    "2042, true",
    "882, true",
    "1a00000002, true",
    "1200000002, true",
    "1c00000002, true",
    "842, false",
    "8042, false",
    "0, false"
  })
  void onlyMemoryIsMemory(String source, boolean isMemory) {
    assertThat(PerfRecords.isMemory(Long.parseLong(source, 16))).isEqualTo(isMemory);
  }
}
