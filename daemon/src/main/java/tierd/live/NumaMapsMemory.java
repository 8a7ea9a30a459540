package tierd.live;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.GIB;
import static tierd.host.Units.HUGE_PAGE;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import tierd.census.ProcessSource;
import tierd.host.RunSink;
import tierd.host.TokenBucket;
import tierd.host.Units;
import tierd.linux.ProcessFiles;
import tierd.linux.TierdModule;
import tierd.linux.Vma;

/**
 * A process's memory as the kernel counts it in {@code numa_maps}. That holds the process's mmap
 * lock for a whole VMA at a time, but without the module nothing else tells a VMA's binding.
 */
final class NumaMapsMemory implements ProcessSource.Memory {
  /**
   * {@code pagemap} spells out every absent page, which takes about half a second a TiB. Address
   * space costs a tenant nothing, so a search beyond so many times what it is to find draws on a
   * ration for the whole host.
   */
  private static final long SEARCHED_PER_RESIDENT = 512;

  private static final long LONGEST_SEARCH = 1024 * GIB;
  private static final int MOST_LONGEST_SEARCHES = 4;

  /** A longer call could be taken for one that is stuck, on a slow host. */
  private static final long SEARCH_PER_CALL = 32 * GIB;

  private final ProcessFiles process;
  private final LiveTracker tracker;
  private final TenantCalls calls;
  private final TokenBucket ration;
  private long unearned = SEARCH_PER_CALL;
  private long searchable = MOST_LONGEST_SEARCHES * LONGEST_SEARCH;

  /** Pays for one of the longest searches every five minutes. */
  static TokenBucket newRation() {
    return new TokenBucket(LONGEST_SEARCH / 300.0, 4.0 * LONGEST_SEARCH, System.nanoTime());
  }

  NumaMapsMemory(ProcessFiles process, LiveTracker tracker, TokenBucket ration) {
    this.ration = ration;
    this.process = process;
    this.tracker = tracker;
    calls = TenantCalls.of(process.files());
  }

  @Override
  public List<ProcessSource.Region> regions() {
    return calls.read(
        process.pid(), () -> MappedRegions.withoutFalseDevices(process, countedRegions()));
  }

  private List<ProcessSource.Region> countedRegions() {
    return process.countedAreas().stream()
        .map(
            counted ->
                MappedRegions.of(
                    counted.area(),
                    new TierdModule.Binding(
                        counted.vma().boundNodes(), counted.pooled(), counted.interleaved()),
                    counted.vma().bytesByNode()))
        .toList();
  }

  @Override
  public void locate(ProcessSource.Region region, long start, long end, RunSink sink) {
    long unfound = new Vma(start, end, null, requireNonNull(region.bytesByNode())).residentBytes();
    long earned = Math.min(LONGEST_SEARCH, SEARCHED_PER_RESIDENT * unfound);
    long length = Math.min(end - start, Math.min(searchable, earned + unearned));
    unearned -= Math.max(0, length - earned);
    long rest = end - start - length;
    if (end - start <= Math.min(LONGEST_SEARCH, searchable)
        && rest <= ration.balance(System.nanoTime())) {
      ration.spend((double) rest, System.nanoTime());
      length += rest;
    }
    searchable -= length;
    for (long done = 0; done < length && unfound > 0; done += SEARCH_PER_CALL) {
      long to = start + Math.min(length, done + SEARCH_PER_CALL);
      unfound -= search(new Vma(start + done, to, null, Map.of(0, unfound)), sink);
    }
  }

  /** Returns the bytes that it found. */
  private long search(Vma vma, RunSink sink) {
    AtomicLong found = new AtomicLong();
    Runs.relay(
        calls,
        process.pid(),
        runs ->
            tracker.findPresent(
                process.pid(),
                vma,
                (from, to, state) -> {
                  found.addAndGet(to - from);
                  runs.accept(from & -HUGE_PAGE, Units.alignUp(to, HUGE_PAGE), 0);
                }),
        sink);
    return found.get();
  }

  /** The kernel has counted every region, so none is sampled. */
  @Override
  public void sample(long[] addresses, int[] states) {
    Arrays.fill(states, 0);
  }

  @Override
  public void close() {}
}
