package tierd.live;

import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;
import tierd.host.AddressSpace;
import tierd.host.MoveOutcome;
import tierd.host.ProcessSnapshot;
import tierd.host.RunSink;
import tierd.host.Tracker;
import tierd.linux.CacheMover;
import tierd.linux.Errno;
import tierd.linux.SystemFiles;

/**
 * Tracks and moves the page cache that nothing maps. Each file is an address space whose addresses
 * are its offsets. The census keeps {@link #files}; the engine and the mover read it.
 */
final class PageCache implements Tracker {
  /** By {@link ProcessSnapshot.Id#pid}, which for a file is negative and never used again. */
  final Map<Integer, CachedFile> files = new ConcurrentHashMap<>();

  private static final ThreadLocal<CacheMover> MOVERS = ThreadLocal.withInitial(CacheMover::new);

  /** A file's pages read as absent while they are mapped to be moved. Odd during a move. */
  private final Map<Integer, Long> moveCounts = new ConcurrentHashMap<>();

  private final TenantCalls calls;

  PageCache(SystemFiles system) {
    calls = TenantCalls.of(system);
  }

  @Override
  public String name() {
    return "module";
  }

  @Override
  public AddressSpace attach(ProcessSnapshot file) {
    return pagesOf(file.id().pid());
  }

  /** Even closing a file can wait for its file system, which is its holder's to answer for. */
  GuardedPages pagesOf(int number) {
    return new GuardedPages(calls, () -> holderOf(number), new Pages(number));
  }

  private int holderOf(int number) {
    CachedFile file = files.get(number);
    return file == null ? 0 : file.holder().pid();
  }

  private void use(int number, CachedFile.Request request) {
    CachedFile file = files.get(number);
    if (file != null) {
      file.use(request);
    }
  }

  /** Returns a test of whether any of a file's pages have been on the move since now. */
  BooleanSupplier watchMoves(int number) {
    long before = moveCounts.getOrDefault(number, 0L);
    return () -> before % 2 == 1 || moveCounts.getOrDefault(number, 0L) != before;
  }

  void forget(int number) {
    files.remove(number);
    moveCounts.remove(number);
  }

  MoveOutcome[] move(ProcessSnapshot.Id id, long[] offsets, int node) {
    return calls.call(
        holderOf(id.pid()), TenantCalls.Kind.MOVE, () -> moveNow(id.pid(), offsets, node));
  }

  private MoveOutcome[] moveNow(int number, long[] offsets, int node) {
    int[] statuses = new int[offsets.length];
    Arrays.fill(statuses, -Errno.ENOENT);
    int[] error = {Errno.ESRCH};
    use(
        number,
        (file, bound) -> {
          moveCounts.merge(number, 1L, Long::sum);
          error[0] = MOVERS.get().move(file, bound, offsets, node, statuses);
          moveCounts.computeIfPresent(number, (same, count) -> count + 1);
        });
    return Arrays.stream(statuses)
        .mapToObj(status -> LiveHost.outcome(status, node, error[0]))
        .toArray(MoveOutcome[]::new);
  }

  private final class Pages implements AddressSpace {
    private final int number;

    Pages(int number) {
      this.number = number;
    }

    @Override
    public void sample(long[] addresses, int from, int to, int[] states, boolean clear) {
      Arrays.fill(states, from, to, 0);
      use(
          number,
          (file, bound) ->
              ModulePages.REQUESTS.get().sample(bound, addresses, from, to, states, clear));
    }

    @Override
    public void scan(long start, long end, boolean clear, RunSink sink) {
      use(
          number,
          (file, bound) -> ModulePages.REQUESTS.get().scan(bound, start, end, clear, sink::accept));
    }

    /** No TLB stands between {@code read} and its flag. */
    @Override
    public void rearm() {}

    @Override
    public void close() {}
  }
}
