package tierd.linux;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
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
                200000 bind=static:1-2 N2=512 kernelpagesize_kB=4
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
  void hugetlbPagesAreCountedAndMayGoNowhere() throws IOException {
    assertThat(
            process(
                    "maps",
                    "200000-600000 rw-p 0 0:0 0 /anon_hugepage",
                    "numa_maps",
                    "200000 default file=/anon_hugepage huge anon=2 N1=2 kernelpagesize_kB=2048")
                .vmas())
        .containsExactly(new Vma(0x200000, 0x600000, new BitSet(), Map.of(1, 4L << 20)));
  }

  @Test
  void aCarriageReturnInAFileNameEndsNoLine() throws IOException {
    String mapping = "1000-3000 rw-p 0 0:0 0 /a\r1000-9000 b\n";
    ProcessFiles process =
        process(
            "maps",
            mapping,
            "numa_maps",
            "1000 default file=/a\r1000-9000\\040b N0=2 kernelpagesize_kB=4",
            "smaps",
            mapping.replace("\r1000", "\r2000") + "Referenced: 8 kB\n");
    assertThat(process.vmas()).containsExactly(new Vma(0x1000, 0x3000, null, Map.of(0, 8192L)));
    assertThat(process.referencedBytes()).isEqualTo(Map.of(0x1000L, 8192L));
  }

  @Test
  void onlyPrivateAnonymousMemoryCanGrow() throws IOException {
    List<ProcessFiles.Growth> growths = new ArrayList<>();
    process(
            "maps",
            "1000-5000 rw-p 0\n5000-7000 rw-p 0\n7000-9000 ---p 0\n9000-b000 rw-p 0 /a\n",
            "numa_maps",
            """
            1000 bind:0 anon=1 N0=1 kernelpagesize_kB=4
            5000 default
            7000 default
            9000 default file=/a
            """)
        .vmas(growths::add);
    assertThat(growths)
        .containsExactly(
            new ProcessFiles.Growth(0x3000, KernelText.idList("0")),
            new ProcessFiles.Growth(0x2000, null));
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
