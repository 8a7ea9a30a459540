package tierd.linux.internal;

import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.util.BitSet;

/** Keeps the calling thread, and what it starts, on some CPUs until it is closed. */
public final class ThreadAffinity implements AutoCloseable {
  private static final long SYS_SCHED_SETAFFINITY = 203;
  private static final long SYS_SCHED_GETAFFINITY = 204;
  private static final int MASK_BYTES = 1024;

  private final BitSet before = allowed();

  public ThreadAffinity(BitSet cpus) throws IOException {
    if (!set(cpus)) {
      throw Libc.failure("cannot run on CPUs " + cpus);
    }
  }

  /** Returns the CPUs on which the calling thread may run. */
  public static BitSet allowed() {
    ByteBuffer mask = Libc.buffer(MASK_BYTES);
    Libc.syscall(SYS_SCHED_GETAFFINITY, 0, MASK_BYTES, Libc.address(mask));
    return BitSet.valueOf(mask);
  }

  private static boolean set(BitSet cpus) {
    ByteBuffer mask = Libc.buffer(MASK_BYTES).put(0, cpus.toByteArray());
    try {
      return Libc.syscall(SYS_SCHED_SETAFFINITY, 0, MASK_BYTES, Libc.address(mask)) == 0;
    } finally {
      Reference.reachabilityFence(mask);
    }
  }

  @Override
  public void close() {
    set(before);
  }
}
