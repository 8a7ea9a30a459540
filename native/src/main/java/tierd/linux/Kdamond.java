package tierd.linux;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/**
 * One DAMON worker watching virtual address spaces, through sysfs. It belongs to one thread.
 *
 * <p>Writing {@code nr_kdamonds} wipes every context, whoever made it, so this class writes it only
 * when there is none, or when the only one carries our signature. The signature lives in the
 * kernel, which lets a later run recognise and remove what a killed one left. Callers hold a lock
 * that keeps two live daemons apart.
 */
public final class Kdamond implements AutoCloseable {
  public static final long AGGREGATION_MICROS = 1_000_000;
  public static final int SAMPLES_PER_AGGREGATION = 20;

  private static final String ROOT = "sys/kernel/mm/damon/admin/kdamonds";
  private static final String CONTEXT = "0/contexts/0/";
  private static final String SIGNATURE_FILE = CONTEXT + "monitoring_attrs/intervals/update_us";
  private static final String SIGNATURE = "1074373";
  private static final long UINT_MAX = 0xffffffffL;
  private static final int LEAST_REGIONS = 200;
  private static final long PAGE_BYTES = 4096;

  private final Path root;
  private volatile boolean isCommanding;
  private volatile long commandedAt;
  private List<Integer> targets = List.of();
  private List<List<Region>> ranges = List.of();

  /** A range, and in how many of one aggregation's samples it was found accessed. */
  public record Region(long start, long end, int accesses) {}

  /** Takes DAMON, or fails with the reason and changes nothing that is not ours. */
  public Kdamond(SystemFiles files) throws IOException {
    root = files.path(ROOT);
    if (!isSupported(files)) {
      throw new IOException("this kernel has no DAMON sysfs interface");
    } else if (isHeldByOthers(files)) {
      throw new IOException(
          isTakenByKernel(files)
              ? "DAMON_RECLAIM, DAMON_LRU_SORT or DAMON_STAT is enabled, and they run alone"
              : "another program has set up a kdamond, and adding one would wipe it");
    }
    close();
    write("nr_kdamonds", 1);
    write("0/contexts/nr_contexts", 1);
    write(SIGNATURE_FILE, SIGNATURE);
    try {
      configure();
    } catch (IOException e) {
      close();
      throw e;
    }
  }

  public static boolean isSupported(SystemFiles files) {
    return Files.exists(files.path(ROOT + "/nr_kdamonds"));
  }

  public static boolean isHeldByOthers(SystemFiles files) {
    return isTakenByKernel(files)
        || (KernelText.number(files.read(ROOT + "/nr_kdamonds"), 0) > 0
            && !isOurs(files.path(ROOT)));
  }

  private static boolean isTakenByKernel(SystemFiles files) {
    return Stream.of("reclaim", "lru_sort", "stat")
        .anyMatch(
            name -> files.read("sys/module/damon_" + name + "/parameters/enabled").equals("Y"));
  }

  /** Removes a kdamond that a killed daemon left running. */
  public static void removeLeftover(SystemFiles files) throws IOException {
    remove(files.path(ROOT));
  }

  private static boolean isOurs(Path root) {
    return SystemFiles.readOrEmpty(root.resolve("nr_kdamonds")).equals("1")
        && SystemFiles.readOrEmpty(root.resolve(SIGNATURE_FILE)).equals(SIGNATURE);
  }

  private static void remove(Path root) throws IOException {
    if (isOurs(root)) {
      if (SystemFiles.readOrEmpty(root.resolve("0/state")).equals("on")) {
        SystemFiles.write(root.resolve("0/state"), "off");
      }
      SystemFiles.write(root.resolve("nr_kdamonds"), 0);
    }
  }

  private void configure() throws IOException {
    write(CONTEXT + "operations", "vaddr");
    write(
        CONTEXT + "monitoring_attrs/intervals/sample_us",
        AGGREGATION_MICROS / SAMPLES_PER_AGGREGATION);
    write(CONTEXT + "monitoring_attrs/intervals/aggr_us", AGGREGATION_MICROS);
    write(CONTEXT + "monitoring_attrs/nr_regions/min", LEAST_REGIONS);
    write(CONTEXT + "monitoring_attrs/nr_regions/max", 1000);
    // Fails on kernels whose schemes cannot be tied to one target.
    write(CONTEXT + "schemes/nr_schemes", 1);
    configureScheme(0);
  }

  /** A counting scheme lists the accessed regions of one target, and acts on nothing. */
  private void configureScheme(int target) throws IOException {
    String scheme = CONTEXT + "schemes/" + target + "/";
    write(scheme + "action", "stat");
    write(scheme + "access_pattern/sz/max", Long.MAX_VALUE);
    write(scheme + "access_pattern/nr_accesses/min", 1);
    write(scheme + "access_pattern/nr_accesses/max", UINT_MAX);
    write(scheme + "access_pattern/age/max", UINT_MAX);
    write(scheme + "filters/nr_filters", 1);
    write(scheme + "filters/0/type", "target");
    write(scheme + "filters/0/matching", "N");
    write(scheme + "filters/0/damon_target_idx", target);
  }

  /** Sets the processes to watch. One that keeps its index keeps its regions. */
  public void watch(List<Integer> pids) throws IOException {
    watch(pids, List.of());
  }

  /**
   * Watches only the given ranges of each process, which are in address order. With an empty list,
   * DAMON takes every address space but for its two largest gaps.
   */
  public void watch(List<Integer> pids, List<List<Region>> wanted) throws IOException {
    if (!isOurs(root)) {
      throw new IOException("another program has replaced our kdamond");
    }
    boolean running = SystemFiles.readOrEmpty(root.resolve("0/state")).equals("on");
    if (running && pids.equals(targets) && wanted.equals(ranges)) {
      return;
    }
    targets = List.of();
    if (pids.isEmpty()) {
      if (running) {
        command("off");
      }
      return;
    }
    write(CONTEXT + "operations", wanted.isEmpty() ? "vaddr" : "fvaddr");
    write(CONTEXT + "targets/nr_targets", pids.size());
    write(CONTEXT + "schemes/nr_schemes", pids.size());
    for (int i = 0; i < pids.size(); i++) {
      write(CONTEXT + "targets/" + i + "/pid_target", pids.get(i));
      configureScheme(i);
    }
    // DAMON does not divide ranges that it is given, and would take seconds to reach enough
    // regions.
    long bytes = wanted.stream().flatMap(List::stream).mapToLong(r -> r.end - r.start).sum();
    long piece = running ? bytes : (bytes / LEAST_REGIONS & -PAGE_BYTES) + PAGE_BYTES;
    for (int i = 0; i < wanted.size(); i++) {
      setRegions(i, wanted.get(i), piece);
    }
    command(running ? "commit" : "on");
    targets = List.copyOf(pids);
    ranges = List.copyOf(wanted);
  }

  private void setRegions(int target, List<Region> whole, long mostBytes) throws IOException {
    List<Region> pieces = new ArrayList<>();
    for (Region range : whole) {
      for (long at = range.start; at < range.end; at += mostBytes) {
        pieces.add(new Region(at, Math.min(range.end, at + mostBytes), 0));
      }
    }
    String regions = CONTEXT + "targets/" + target + "/regions/";
    write(regions + "nr_regions", pieces.size());
    for (int i = 0; i < pieces.size(); i++) {
      write(regions + i + "/start", pieces.get(i).start);
      write(regions + i + "/end", pieces.get(i).end);
    }
  }

  /** Waits for the next aggregation and returns each target's accessed regions, in order. */
  public List<List<Region>> awaitRegions() throws IOException {
    command("update_schemes_tried_regions");
    List<List<Region>> all = new ArrayList<>();
    for (int target = 0; target < targets.size(); target++) {
      List<Region> regions = new ArrayList<>();
      for (Path region :
          SystemFiles.list(
              root.resolve(CONTEXT + "schemes/" + target + "/tried_regions"), "[0-9]*")) {
        regions.add(
            new Region(
                number(region, "start"),
                number(region, "end"),
                (int) number(region, "nr_accesses")));
      }
      regions.sort(Comparator.comparingLong(Region::start));
      all.add(regions);
    }
    return all;
  }

  private static long number(Path directory, String name) {
    return KernelText.number(SystemFiles.readOrEmpty(directory.resolve(name)), 0);
  }

  /**
   * Each command waits for the kdamond, and that for the mmap lock of every process that it
   * watches.
   */
  private void command(String word) throws IOException {
    commandedAt = System.nanoTime();
    isCommanding = true;
    try {
      write("0/state", word);
    } finally {
      isCommanding = false;
    }
  }

  /** Returns for how long it has not answered. Safe from any thread. */
  public long silentNanos() {
    return isCommanding ? System.nanoTime() - commandedAt : 0;
  }

  private void write(String file, Object value) throws IOException {
    SystemFiles.write(root.resolve(file), value);
  }

  @Override
  public void close() throws IOException {
    remove(root);
  }
}
