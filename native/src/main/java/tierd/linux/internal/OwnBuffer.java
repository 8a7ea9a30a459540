package tierd.linux.internal;

import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Objects;
import tierd.linux.MovePages;

/**
 * Memory of tierd's own to measure and to test with. It only prefers its node, because a binding
 * could make the kernel reclaim or kill for it, so {@link #requireOn} says where it has landed.
 */
public final class OwnBuffer implements AutoCloseable {
  public static final int MOST_BYTES = 1 << 30;

  private static final int PAGE_BYTES = 4096;
  private static final int HUGE_BYTES = 2 << 20;
  private static final int READ_AND_WRITE = 3;
  private static final int PRIVATE_AND_ANONYMOUS = 0x22;
  private static final int MADV_HUGEPAGE = 14;
  private static final int MADV_NOHUGEPAGE = 15;
  private static final long SYS_MBIND = 237;
  private static final long MPOL_PREFERRED = 1;
  private static final int MASK_BITS = 1024;
  private static final int MOST_QUERIED = 1024;

  private final long mapped;
  private final long start;
  private final ByteBuffer bytes;

  /** It has no pages until they are written. {@code huge} asks for transparent huge pages. */
  public OwnBuffer(int size, boolean huge) throws IOException {
    mapped = map((long) size + HUGE_BYTES);
    start = (mapped + HUGE_BYTES - 1) & -HUGE_BYTES;
    bytes = Libc.view(start, size);
    Libc.madvise(start, size, huge ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
  }

  static long map(long size) throws IOException {
    long address = Libc.mmap(0, size, READ_AND_WRITE, PRIVATE_AND_ANONYMOUS, -1, 0);
    if (address == -1) {
      throw Libc.failure("cannot map " + size + " bytes");
    }
    return address;
  }

  /** Has the pages that are written from now on come from a node, if it has room. */
  public void prefer(int node) throws IOException {
    ByteBuffer mask = Libc.buffer(MASK_BITS / 8).put(node / 8, (byte) (1 << node % 8));
    try {
      if (Libc.syscall(
              SYS_MBIND, start, size(), MPOL_PREFERRED, Libc.address(mask), MASK_BITS + 1, 0)
          != 0) {
        throw Libc.failure("cannot take memory from node " + node);
      }
    } finally {
      Reference.reachabilityFence(mask);
    }
  }

  /** Fails unless all but a hundredth of the pages that it has are on a node. */
  public void requireOn(int node) throws IOException {
    int count = Math.min(MOST_QUERIED, Math.max(1, size() / PAGE_BYTES));
    long[] addresses = new long[count];
    Arrays.setAll(addresses, i -> start + (long) i * (size() / count));
    int[] nodes = new int[count];
    if (MovePages.query(0, addresses, count, nodes) != 0) {
      throw new IOException("move_pages is refused here; see 'tierd doctor'");
    } else if (Arrays.stream(nodes).filter(found -> found >= 0 && found != node).count()
        > count / 100) {
      throw new IOException("node " + node + " has too little free memory");
    }
  }

  public long start() {
    return start;
  }

  public int size() {
    return bytes.capacity();
  }

  public ByteBuffer bytes() {
    return bytes;
  }

  /** Gives it all of its pages, with this in every byte. */
  public void fill(int value) {
    Libc.memset(start, value, size());
  }

  /** Looks for a byte as fast as one CPU can read. */
  public boolean contains(int value, int from, int to) {
    Objects.checkFromToIndex(from, to, size());
    return Libc.memchr(start + from, value, to - from) != 0;
  }

  @Override
  public void close() {
    Libc.munmap(mapped, (long) size() + HUGE_BYTES);
  }
}
