package tierd.linux;

import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import tierd.linux.internal.Libc;

/** Where the calling thread, and the threads it then starts, take new memory from. */
public final class ThreadMemoryPolicy {
  private static final long SYS_SET_MEMPOLICY = 238;
  static final long MPOL_PREFERRED = 1;
  static final int MASK_BITS = 1024;

  private ThreadMemoryPolicy() {}

  public static void prefer(int node) throws IOException {
    ByteBuffer mask = maskOf(node);
    try {
      if (Libc.syscall(SYS_SET_MEMPOLICY, MPOL_PREFERRED, Libc.address(mask), MASK_BITS + 1) != 0) {
        throw Libc.failure("set_mempolicy");
      }
    } finally {
      Reference.reachabilityFence(mask);
    }
  }

  static ByteBuffer maskOf(int node) {
    return Libc.buffer(MASK_BITS / 8).put(node / 8, (byte) (1 << node % 8));
  }
}
