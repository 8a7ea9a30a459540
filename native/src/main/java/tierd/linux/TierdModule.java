package tierd.linux;

import com.sun.jna.Native;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.IntBuffer;
import java.nio.LongBuffer;
import java.util.Arrays;
import java.util.BitSet;
import org.jspecify.annotations.Nullable;
import tierd.linux.internal.Libc;

/**
 * The requests of {@code tierd_uapi.h}. An instance owns its request buffers, so it belongs to one
 * thread; it serves any number of bound descriptors.
 */
public final class TierdModule {
  public static final String DEVICE = "/dev/tierd";
  public static final int ABI_VERSION = 1;

  private static final long VERSION = 0xB900;
  private static final long BIND = 0xB901;
  private static final long SAMPLE = 0x4018B902L;
  private static final long SCAN = 0xC020B903L;
  private static final long POLICY = 0xC098B904L;
  private static final long BIND_CACHE = 0xB905;
  private static final long MAP_CACHED = 0x4010B906L;
  private static final long IDLE_CACHE = 0xC010B907L;
  private static final long OPTIONS = 0xB908;
  private static final long CACHE_ID = 0x8008B909L;
  private static final long OPEN_CACHE = 0xB90A;
  private static final long MAP_MOVABLE = 0xC050B90BL;
  private static final int NO_WAIT = 1;
  private static final int TELL_PINNED = 2;
  private static final int POLICY_NODES_AT = 24;
  private static final int POLICY_NODE_BYTES = 128;
  private static final int HUGETLB = 1;
  private static final int GIGANTIC = 2;
  private static final int MPOL_BIND = 2;
  private static final int MPOL_INTERLEAVE = 3;
  private static final int MPOL_WEIGHTED_INTERLEAVE = 6;
  private static final int CLEAR = 1;
  private static final int FLUSH = 2;
  private static final int GUEST = 1 << 8;
  private static final int ENTRIES = 8192;
  private static final int RUN_BYTES = 16;

  /** No address, and no offset in a file, from here on can be asked about. */
  public static final long USER_SPACE_END = (1L << 47) - 4096;

  private final ByteBuffer request = Libc.buffer(POLICY_NODES_AT + POLICY_NODE_BYTES);
  private final ByteBuffer entries = Libc.buffer(ENTRIES * RUN_BYTES);
  private final LongBuffer entriesAsLongs = entries.asLongBuffer();
  private final IntBuffer entriesAsInts = entries.asIntBuffer();
  private final long requestAddress = Libc.address(request);
  private final long entriesAddress = Libc.address(entries);

  private final int extraFlags;

  public TierdModule() {
    this(0);
  }

  private TierdModule(int extraFlags) {
    this.extraFlags = extraFlags;
  }

  /** Returns an instance that also counts the accesses of a process's KVM guest. */
  public static TierdModule forGuests() {
    return new TierdModule(GUEST);
  }

  /** Returns whether this instance's requests work on a process. */
  public boolean serves(int fd) {
    return sampleRequest(fd, 0, 0);
  }

  /** Receives adjacent pages in one state; it must not call back into the same instance. */
  public interface RunConsumer {
    void accept(long start, long end, int state);
  }

  /** Fails with the reason if the module is absent, forbidden or of another ABI version. */
  public static void check() throws IOException {
    int fd = Libc.openForReading(DEVICE);
    int version = Libc.ioctl(fd, VERSION, 0);
    Libc.close(fd);
    if (version != ABI_VERSION) {
      throw new IOException(
          "the loaded module speaks ABI " + version + " and this daemon needs " + ABI_VERSION);
    }
  }

  /** Returns whether the loaded module answers {@link #binding}, which the first did not. */
  public static boolean tellsPolicies() throws IOException {
    int fd = Libc.openForReading(DEVICE);
    // An unbound descriptor refuses every request that the module knows in the same way.
    boolean known = Libc.ioctl(fd, POLICY, 0) != 0 && Native.getLastError() == Errno.ENXIO;
    Libc.close(fd);
    return known;
  }

  /**
   * Where a mapping's pages may go.
   *
   * @param boundNodes the only nodes that they may move to, or null for any
   * @param pooled whether they are 2 MiB hugetlb pages
   */
  public record Binding(@Nullable BitSet boundNodes, boolean pooled, boolean interleaved) {
    public Binding(@Nullable BitSet boundNodes, boolean pooled) {
      this(boundNodes, pooled, false);
    }
  }

  /** A mapping that has gone, or that is of 1 GiB pages, may move nowhere. */
  public Binding binding(int fd, int pid, long address) {
    request.putLong(0, address).putInt(8, pid);
    if (Libc.ioctl(fd, POLICY, requestAddress) != 0 || (request.getInt(16) & GIGANTIC) != 0) {
      return new Binding(new BitSet(), false);
    }
    int mode = request.getInt(12);
    boolean interleaved = mode == MPOL_INTERLEAVE || mode == MPOL_WEIGHTED_INTERLEAVE;
    return new Binding(
        mode == MPOL_BIND
            ? BitSet.valueOf(request.slice(POLICY_NODES_AT, POLICY_NODE_BYTES))
            : interleaved ? new BitSet() : null,
        (request.getInt(16) & HUGETLB) != 0,
        interleaved);
  }

  /** Returns the nodes that a process as a whole is bound to, going by its stack; null for any. */
  public @Nullable BitSet boundNodesOf(ProcessFiles process) {
    ProcessFiles.Stat stat = process.stat();
    try {
      int fd = bind(process.pid());
      BitSet nodes = binding(fd, process.pid(), stat == null ? 0 : stat.stackStart()).boundNodes();
      release(fd);
      return nodes;
    } catch (IOException gone) {
      return new BitSet();
    }
  }

  /** Returns a descriptor tied to the process's current address space. */
  public static int bind(int pid) throws IOException {
    return bind(BIND, pid, "process ");
  }

  static int bindCache(int fileFd) throws IOException {
    return bind(BIND_CACHE, fileFd, "descriptor ");
  }

  private static int bind(long kind, int target, String noun) throws IOException {
    int fd = Libc.openForReading(DEVICE);
    if (Libc.ioctl(fd, kind, target) != 0) {
      IOException failure = Libc.failure(noun + target);
      Libc.close(fd);
      throw failure;
    }
    return fd;
  }

  /** Returns whether a first, bounded look finds any page. */
  public boolean hasPages(int fd) {
    request.putLong(0, 0).putLong(8, USER_SPACE_END).putLong(16, entriesAddress);
    request.putInt(24, 1).putInt(28, 0);
    return Libc.ioctl(fd, SCAN, requestAddress) == 0 && request.getInt(24) > 0;
  }

  /**
   * Has a descriptor report pinned pages, and says whether its requests may wait for the process's
   * locks. Returns false, having done nothing, with a module from before there were options.
   */
  public static boolean setWaiting(int fd, boolean waits) {
    return Libc.ioctl(fd, OPTIONS, TELL_PINNED | (waits ? 0 : NO_WAIT)) == 0;
  }

  /** Returns a number that is equal for all paths to a bound cache; zero with an older module. */
  public long cacheId(int fd) {
    return Libc.ioctl(fd, CACHE_ID, requestAddress) == 0 ? request.getLong(0) : 0;
  }

  /** Returns a descriptor of the bound file, or -1 with the cause in errno. */
  static int openCache(int fd) {
    return Libc.ioctl(fd, OPEN_CACHE, 0);
  }

  /** Maps the cached pages of a range, and returns those of them that can move without I/O. */
  BitSet mapCached(int fd, long start, long end) {
    request.putLong(0, start).putLong(8, end);
    if (Libc.ioctl(fd, MAP_MOVABLE, requestAddress) == 0) {
      return BitSet.valueOf(request.slice(16, 64));
    }
    BitSet pages = new BitSet();
    // An older module does not say which.
    pages.set(0, (int) ((end - start) / 4096), Libc.ioctl(fd, MAP_CACHED, requestAddress) == 0);
    return pages;
  }

  /** Returns the share of a node that is idle page cache, from a sample; zero if unknown. */
  public double idleCacheShare(int node) {
    int fd = Libc.open(DEVICE, Libc.O_RDONLY_CLOEXEC);
    request.putInt(0, node);
    boolean answered = Libc.ioctl(fd, IDLE_CACHE, requestAddress) == 0;
    Libc.close(fd);
    return answered ? (double) request.getInt(8) / Math.max(1, request.getInt(4)) : 0;
  }

  public static void release(int fd) {
    Libc.close(fd);
  }

  /** Reads the pages at {@code addresses[from..to)}; those of a dead process read as absent. */
  public void sample(int fd, long[] addresses, int from, int to, int[] states, boolean clear) {
    Arrays.fill(states, trySample(fd, addresses, from, to, states, clear), to, 0);
  }

  /** Like {@link #sample}. Returns {@code to}, or where it would have had to wait. */
  public int trySample(int fd, long[] addresses, int from, int to, int[] states, boolean clear) {
    for (int at = from; at < to; at += ENTRIES) {
      int count = Math.min(ENTRIES, to - at);
      entriesAsLongs.put(0, addresses, at, count);
      if (sampleRequest(fd, count, clear ? CLEAR : 0)) {
        entriesAsInts.get(2 * ENTRIES, states, at, count);
      } else if (Native.getLastError() == Errno.EAGAIN) {
        return at;
      } else {
        Arrays.fill(states, at, at + count, 0);
      }
    }
    return to;
  }

  public void flushTlb(int fd) {
    sampleRequest(fd, 0, FLUSH);
  }

  private boolean sampleRequest(int fd, int count, int flags) {
    request.putLong(0, entriesAddress).putLong(8, entriesAddress + ENTRIES * Long.BYTES);
    request.putInt(16, count).putInt(20, flags | extraFlags);
    return Libc.ioctl(fd, SAMPLE, requestAddress) == 0;
  }

  public void scan(int fd, long start, long end, boolean clear, RunConsumer consumer) {
    for (long at = start, before = -1; at < end && at != before; ) {
      before = at;
      at = scanSome(fd, at, end, clear, consumer);
    }
  }

  /**
   * Does a bounded part of a scan. Returns where to resume: {@code start} if it would have to wait.
   */
  public long scanSome(int fd, long start, long end, boolean clear, RunConsumer consumer) {
    // Rounding a range at the top of a four-level address space can overshoot its guard page.
    long limit = end == USER_SPACE_END + 4096 ? USER_SPACE_END : end;
    request.putLong(0, start).putLong(8, limit).putLong(16, entriesAddress);
    request.putInt(24, ENTRIES).putInt(28, (clear ? CLEAR : 0) | extraFlags);
    if (Libc.ioctl(fd, SCAN, requestAddress) != 0) {
      return Native.getLastError() == Errno.EAGAIN ? start : end;
    }
    int runs = request.getInt(24);
    for (int run = 0; run < runs; run++) {
      long first = entriesAsLongs.get(2 * run);
      long rest = entriesAsLongs.get(2 * run + 1);
      consumer.accept(first, first + 4096 * (rest & 0xffffffffL), (int) (rest >>> 32));
    }
    return request.getLong(0) < limit ? request.getLong(0) : end;
  }
}
