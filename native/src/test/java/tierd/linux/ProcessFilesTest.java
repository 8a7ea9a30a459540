package tierd.linux;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ProcessFilesTest {
  @TempDir Path root;

  private ProcessFiles process(String... namesAndContents) throws IOException {
    ProcessFiles process = new ProcessFiles(new SystemFiles(root), 7);
    Files.createDirectories(process.path(""));
    for (int i = 0; i < namesAndContents.length; i += 2) {
      Files.writeString(process.path(namesAndContents[i]), namesAndContents[i + 1]);
    }
    return process;
  }

  @Test
  void aNameCannotShiftTheFieldsOfStat() throws IOException {
    String fields =
        IntStream.rangeClosed(4, 52).mapToObj(Integer::toString).collect(Collectors.joining(" "));
    assertThat(process("stat", "7 (a) R 1\n(b) S " + fields).stat())
        .isEqualTo(new ProcessFiles.Stat("a) R 1\n(b", 22, 28, 23, 24 * 4096, 39));
  }

  @Test
  void readsPoliciesAndResidency() throws IOException {
    List<Vma> vmas =
        process(
                "maps",
                """
                1000-3000 rw-p 0 0:0 0 /a bind:1 N0=9
                200000-400000 rw-p 0 0:0 0
                400000-401000 rw-p 0 0:0 0
                500000-501000 rw-p 0 0:0 0
                ffffffffff600000-ffffffffff601000 --xp 0 0:0 0 [vsyscall]
                """,
                "numa_maps",
                """
                1000 prefer (many):0-1 file=/a\\040bind:1\\040N0\\0759 N0=1 N1=1 kernelpagesize_kB=4
                200000 bind=static:1-2 huge N2=1 kernelpagesize_kB=2048
                400000 weighted interleave:0-1 N0=1 kernelpagesize_kB=4
                500000 default
                """)
            .vmas();
    assertThat(vmas)
        .containsExactly(
            new Vma(0x1000, 0x3000, null, Map.of(0, 4096L, 1, 4096L)),
            new Vma(0x200000, 0x400000, KernelText.idList("1,2"), Map.of(2, 2L << 20)),
            new Vma(0x400000, 0x401000, new BitSet(), Map.of(0, 4096L)));
  }

  @Test
  void aTornReadNeverThrows() throws IOException {
    ProcessFiles self = new ProcessFiles(SystemFiles.LIVE, (int) ProcessHandle.current().pid());
    assertThat(self.vmas()).isNotEmpty();
    Map<String, String> files =
        Stream.of("stat", "status", "maps", "numa_maps", "smaps")
            .collect(
                Collectors.toMap(name -> name, name -> SystemFiles.readOrEmpty(self.path(name))));
    Random random = new Random(1);
    for (int round = 0; round < 200; round++) {
      ProcessFiles torn = process();
      for (Map.Entry<String, String> file : files.entrySet()) {
        StringBuilder text =
            new StringBuilder(
                file.getValue()
                    .substring(0, random.nextInt(Math.min(5000, file.getValue().length() + 1))));
        Files.writeString(
            torn.path(file.getKey()),
            text.insert(random.nextInt(text.length() + 1), "\n -=:9x".charAt(random.nextInt(7))));
      }
      torn.stat();
      torn.confinement();
      torn.referencedBytes();
      assertThat(torn.vmas())
          .isSortedAccordingTo(Comparator.comparingLong(Vma::start))
          .allMatch(vma -> vma.end() > vma.start());
    }
  }
}
