package tierd.live;

import static tierd.host.Units.GIB;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import tierd.config.Config;
import tierd.host.Census;
import tierd.host.ProcessSnapshot;
import tierd.host.Searches;
import tierd.host.internal.SkippedException;
import tierd.host.internal.Swap;
import tierd.linux.KernelText;
import tierd.linux.MappedArea;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;
import tierd.linux.WordFile;
import tierd.linux.internal.MemoryCgroup;
import tierd.linux.internal.PageAdvice;
import tierd.linux.internal.PreferredNode;

/** Swap on Linux. Only private, anonymous memory is sent or fetched. */
final class LiveSwap implements Swap {
  private static final long SWAPPED = 1L << 62;

  /** One fetch reads the page map of this much at most. */
  private static final long MOST_SEARCHED = 4 * GIB;

  /** A fetch must not itself cause reclaim, on the host or under the cgroup's limit. */
  private static final double FULLEST = 0.95;

  private final SystemFiles files;
  private final Path cgroupRoot;
  private final LongSupplier clock;
  private final SwapMeter meter;

  LiveSwap(SystemFiles files, Config config, LongSupplier clock) {
    this.files = files;
    this.clock = clock;
    cgroupRoot = config.cgroupRoot();
    meter = new SwapMeter(files, config);
  }

  @Override
  public Map<String, Use> read(List<Census.Members> groups) {
    return meter.read(groups, clock.getAsLong());
  }

  private <T> T unlessSkipped(ProcessSnapshot.Id id, Supplier<T> work, T fallback) {
    try {
      return TenantCalls.of(files).call(id.pid(), TenantCalls.Kind.MOVE, work);
    } catch (SkippedException stuck) {
      return fallback;
    }
  }

  /** Returns the parts of some ranges that are the process's own memory. */
  private static List<Range> ownParts(ProcessFiles process, List<Range> ranges) {
    List<MappedArea> areas = process.areas().stream().filter(MappedArea::canGrow).toList();
    List<Range> parts = new ArrayList<>();
    for (Range range : ranges) {
      for (int i = Searches.firstWhere(areas.size(), at -> areas.get(at).end() > range.start());
          i < areas.size() && areas.get(i).start() < range.end();
          i++) {
        parts.add(
            new Range(
                Math.max(range.start(), areas.get(i).start()),
                Math.min(range.end(), areas.get(i).end())));
      }
    }
    return parts;
  }

  @Override
  public void send(ProcessSnapshot.Id id, List<Range> ranges) {
    Supplier<Boolean> work =
        () -> {
          try (PageAdvice advice = new PageAdvice(id.pid())) {
            if (ProcessIds.isRunning(files, id)) {
              ownParts(new ProcessFiles(files, id.pid()), ranges)
                  .forEach(part -> advice.give(PageAdvice.PAGEOUT, part.start(), part.end()));
            }
          }
          return true;
        };
    unlessSkipped(id, work, false);
  }

  @Override
  public Fetched fetch(ProcessSnapshot.Id id, Range range, long mostBytes, int node) {
    Fetched nothing = new Fetched(0, range.end());
    Supplier<Fetched> work =
        () -> {
          ProcessFiles process = new ProcessFiles(files, id.pid());
          try {
            return process.swappedBytes() > 0 && roomFor(process) > mostBytes
                ? fetchNow(id, range, mostBytes, node)
                : nothing;
          } catch (IOException gone) {
            return nothing;
          }
        };
    return unlessSkipped(id, work, nothing);
  }

  private long roomFor(ProcessFiles process) {
    String memory = files.read("proc/meminfo");
    long onHost =
        KernelText.kilobyteField(memory, "MemAvailable")
            - (long) ((1 - FULLEST) * KernelText.kilobyteField(memory, "MemTotal"));
    MemoryCgroup cgroup = MemoryCgroup.of(process, cgroupRoot);
    return cgroup == null ? onHost : Math.min(onHost, cgroup.roomBytes("memory", FULLEST));
  }

  /** Advice only reads pages into the swap cache. A read of each then maps it, as a fault would. */
  @SuppressWarnings("try")
  private Fetched fetchNow(ProcessSnapshot.Id id, Range range, long mostBytes, int node)
      throws IOException {
    ProcessFiles process = new ProcessFiles(files, id.pid());
    try (WordFile pagemap = new WordFile(process.path("pagemap"));
        WordFile memory = new WordFile(process.path("mem"));
        PageAdvice advice = new PageAdvice(id.pid());
        PreferredNode preferred = new PreferredNode(node)) {
      if (!ProcessIds.isRunning(files, id)) {
        return new Fetched(0, range.end());
      }
      WordFile.Words scratch = new WordFile.Words();
      long[] entries = new long[(int) (HUGE_PAGE / PAGE)];
      long[] discarded = new long[1];
      long fetched = 0;
      long searched = 0;
      for (Range part : ownParts(process, List.of(range))) {
        for (long at = part.start(); at < part.end(); at += HUGE_PAGE) {
          if (fetched >= mostBytes || searched >= MOST_SEARCHED) {
            return new Fetched(fetched, at);
          }
          int count =
              pagemap.read(
                  at / PAGE, (int) (Math.min(HUGE_PAGE, part.end() - at) / PAGE), scratch, entries);
          int[] swapped =
              IntStream.range(0, count).filter(page -> (entries[page] & SWAPPED) != 0).toArray();
          if (swapped.length > 0) {
            advice.give(PageAdvice.WILLNEED, at, at + count * PAGE);
          }
          for (int page : swapped) {
            fetched += PAGE * memory.read((at + page * PAGE) / Long.BYTES, 1, scratch, discarded);
          }
          searched += HUGE_PAGE;
        }
      }
      return new Fetched(fetched, range.end());
    }
  }
}
