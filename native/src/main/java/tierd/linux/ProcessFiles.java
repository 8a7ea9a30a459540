package tierd.linux;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.IntToLongFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tierd.linux.internal.TooLargeException;

/** One process's files in procfs. A process that has gone reads as empty. */
public record ProcessFiles(SystemFiles files, int pid) {
  private static final Pattern POLICY =
      Pattern.compile("^\\S+ (bind|interleave|weighted interleave)[^ :]*:(\\S+)");
  private static final long PF_KTHREAD = 0x200000;
  private static final int MOST_THREADS = 1024;
  private static final double TICKS_PER_SECOND = 100;

  /**
   * The cheap facts.
   *
   * @param startTime tells this process from a later one with the same pid
   * @param stackStart changes on exec
   */
  public record Stat(
      String name,
      long startTime,
      long stackStart,
      long virtualBytes,
      long residentBytes,
      int lastCpu) {}

  public Path path(String name) {
    return files.path("proc/" + pid + "/" + name);
  }

  private String read(String name) {
    return SystemFiles.readOrEmpty(path(name));
  }

  /** Returns null for a kernel thread, a zombie or a process that has gone. */
  public @Nullable Stat stat() {
    String text = read("stat");
    // The name may itself hold spaces, brackets and newlines.
    int open = text.indexOf('(');
    int close = text.lastIndexOf(')');
    List<String> fields = fieldsAfterName(text);
    if (open < 0 || close < open || fields.size() < 37) {
      return null;
    }
    IntToLongFunction field = number -> KernelText.number(fields.get(number - 3), 0);
    if ((field.applyAsLong(9) & PF_KTHREAD) != 0 || field.applyAsLong(23) == 0) {
      return null;
    }
    return new Stat(
        new String(text.substring(open + 1, close).getBytes(ISO_8859_1), UTF_8),
        field.applyAsLong(22),
        field.applyAsLong(28),
        field.applyAsLong(23),
        4096 * field.applyAsLong(24),
        (int) field.applyAsLong(39));
  }

  /** Returns the fields of a {@code stat} file from the third on. */
  private static List<String> fieldsAfterName(String stat) {
    return List.of(stat.substring(stat.lastIndexOf(')') + 1).strip().split(" ", -1));
  }

  /** A thread, the CPU that it last ran on, and its CPU time so far. */
  public record ThreadUse(int id, int lastCpu, double cpuSeconds) {}

  /** Returns the first {@value #MOST_THREADS} threads. */
  public List<ThreadUse> threads() {
    List<ThreadUse> threads = new ArrayList<>();
    for (Path task : SystemFiles.listSome(path("task"), MOST_THREADS)) {
      List<String> fields = fieldsAfterName(SystemFiles.readOrEmpty(task.resolve("stat")));
      if (fields.size() >= 37) {
        IntToLongFunction field = number -> KernelText.number(fields.get(number - 3), 0);
        threads.add(
            new ThreadUse(
                (int) KernelText.number(task.getFileName().toString(), 0),
                (int) field.applyAsLong(39),
                (field.applyAsLong(14) + field.applyAsLong(15)) / TICKS_PER_SECOND));
      }
    }
    return threads;
  }

  /** Returns its hugetlb pages, which {@link Stat#residentBytes} leaves out. */
  public long hugetlbBytes() {
    return KernelText.kilobyteField(statusAfterName(), "HugetlbPages");
  }

  /** Returns a number above all of its file descriptors. */
  public long descriptorSlots() {
    return KernelText.number(KernelText.field(statusAfterName(), "FDSize"), 0);
  }

  /** The process chooses the text of the Name line. */
  private String statusAfterName() {
    String status = read("status");
    return status.substring(status.indexOf('\n') + 1);
  }

  /** The CPUs and memory nodes that the process's affinity and cpuset allow. */
  public record Confinement(BitSet cpus, BitSet nodes) {}

  public Confinement confinement() {
    String rest = statusAfterName();
    return new Confinement(
        KernelText.idList(KernelText.field(rest, "Cpus_allowed_list")),
        KernelText.idList(KernelText.field(rest, "Mems_allowed_list")));
  }

  /**
   * The untouched part of a private, writable, anonymous mapping: memory that the process may yet
   * ask for.
   *
   * @param boundNodes the only nodes that it can come from, or null for any
   */
  public record Growth(long bytes, @Nullable BitSet boundNodes) {}

  /** Returns the mappings in address order. The kernel walks every page table to answer. */
  public List<Vma> vmas() {
    return vmas(growth -> {});
  }

  public List<Vma> vmas(Consumer<Growth> growths) {
    List<Vma> vmas = new ArrayList<>();
    for (CountedArea counted : countedAreas()) {
      Vma vma = counted.vma();
      // This view has no way to say that a move needs room in a pool.
      if (counted.pooled()) {
        vma = new Vma(vma.start(), vma.end(), new BitSet(), vma.bytesByNode());
      }
      if (!vma.bytesByNode().isEmpty()) {
        vmas.add(vma);
      }
      if (counted.area().canGrow()) {
        growths.accept(new Growth(vma.end() - vma.start() - vma.residentBytes(), vma.boundNodes()));
      }
    }
    return vmas;
  }

  /**
   * Returns the mappings in address order, without walking any page table. Long paths are cut
   * short.
   *
   * @throws TooLargeException if there are too many, or their paths are too long together
   */
  public List<MappedArea> areas() {
    List<MappedArea> areas = new ArrayList<>();
    boolean whole = BoundedLines.read(path("maps"), 512, 256, line -> addArea(line, areas));
    return whole ? areas : List.of();
  }

  private static void addArea(String line, List<MappedArea> areas) {
    MappedArea area = MappedArea.parse(line);
    // The file is read in pieces, between which the mappings can change.
    if (area != null && (areas.isEmpty() || areas.get(areas.size() - 1).end() <= area.start())) {
      areas.add(area);
    }
    if (areas.size() > BoundedLines.MOST_MAPPINGS) {
      throw new TooLargeException("over " + BoundedLines.MOST_MAPPINGS + " mappings");
    }
  }

  /** A mapping, what {@code numa_maps} says of it, and whether it is of 2 MiB hugetlb pages. */
  public record CountedArea(MappedArea area, Vma vma, boolean pooled, boolean interleaved) {
    public CountedArea(MappedArea area, Vma vma, boolean pooled) {
      this(area, vma, pooled, false);
    }
  }

  /** Like {@link #vmas()}, with the mappings that have no pages too. */
  public List<CountedArea> countedAreas() {
    Map<Long, MappedArea> byStart = new HashMap<>();
    areas().forEach(area -> byStart.put(area.start(), area));
    List<CountedArea> counted = new ArrayList<>();
    Consumer<String> adder =
        line -> {
          MappedArea area = byStart.get(KernelText.hex(line, 0, line.indexOf(' ')));
          // The two files are read at different moments, so they can disagree.
          if (area != null
              && (counted.isEmpty()
                  || counted.get(counted.size() - 1).area().end() <= area.start())) {
            counted.add(counted(area, line));
          }
        };
    return BoundedLines.read(path("numa_maps"), 16384, 512, adder) ? counted : List.of();
  }

  private static CountedArea counted(MappedArea area, String line) {
    boolean hugetlb = line.contains(" huge ");
    boolean pooled = hugetlb && line.endsWith(" kernelpagesize_kB=2048");
    Matcher policy = POLICY.matcher(line);
    boolean placed = policy.find();
    boolean interleaved = placed && !policy.group(1).equals("bind");
    // Any move would undo an interleave.
    BitSet bound =
        interleaved || (hugetlb && !pooled)
            ? new BitSet()
            : placed ? KernelText.idList(policy.group(2)) : null;
    return new CountedArea(
        area, new Vma(area.start(), area.end(), bound, bytesByNode(line)), pooled, interleaved);
  }

  /**
   * Returns, by start address, the bytes of each mapping accessed since references were cleared.
   */
  public Map<Long, Long> referencedBytes() {
    Map<Long, Long> referenced = new HashMap<>();
    long[] start = {-1};
    Consumer<String> adder =
        line -> {
          if (line.startsWith("Referenced:")) {
            referenced.put(start[0], KernelText.kilobyteField(line, "Referenced"));
          } else if (!line.isEmpty() && !Character.isUpperCase(line.charAt(0))) {
            start[0] = KernelText.hex(line, 0, line.indexOf('-'));
          }
        };
    return BoundedLines.read(path("smaps"), 128, 1024, adder) ? referenced : Map.of();
  }

  /** Clears the referenced bits, then the soft-dirty bits, which also flushes the TLB. */
  public void clearAccessMarks() throws IOException {
    SystemFiles.write(path("clear_refs"), 1);
    SystemFiles.write(path("clear_refs"), 4);
  }

  private static Map<Integer, Long> bytesByNode(String line) {
    int sizeAt = line.lastIndexOf(" kernelpagesize_kB=");
    if (sizeAt < 0) {
      return Map.of();
    }
    long pageBytes = 1024 * KernelText.number(line.substring(line.indexOf('=', sizeAt) + 1), 4);
    Map<Integer, Long> bytes = new HashMap<>(4);
    for (String word : line.substring(0, sizeAt).split(" ", -1)) {
      int equals = word.indexOf('=');
      if (word.startsWith("N") && equals > 1) {
        bytes.put(
            (int) KernelText.number(word.substring(1, equals), 0),
            pageBytes * KernelText.number(word.substring(equals + 1), 0));
      }
    }
    return bytes;
  }

  /** Returns its private memory that is in swap. */
  public long swappedBytes() {
    return KernelText.kilobyteField(read("status"), "VmSwap");
  }

  /** Returns the CPU time of all its threads, in hundredths of a second. */
  public long cpuTicks() {
    List<String> fields = fieldsAfterName(read("stat"));
    return fields.size() < 13
        ? 0
        : KernelText.number(fields.get(11), 0) + KernelText.number(fields.get(12), 0);
  }

  /** Returns how often its threads have waited for a page to be read. */
  public long majorFaults() {
    List<String> fields = fieldsAfterName(read("stat"));
    return fields.size() < 10 ? 0 : KernelText.number(fields.get(9), 0);
  }
}
