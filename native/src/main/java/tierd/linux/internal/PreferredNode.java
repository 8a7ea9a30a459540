package tierd.linux.internal;

import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import tierd.linux.ThreadMemoryPolicy;

/** Has the calling thread take new memory from a node, until it is closed. */
public final class PreferredNode implements AutoCloseable {
  private static final long SYS_SET_MEMPOLICY = 238;
  private static final long SYS_GET_MEMPOLICY = 239;
  private static final int MASK_BITS = 1024;

  private final ByteBuffer mode = Libc.buffer(Integer.BYTES);
  private final ByteBuffer mask = Libc.buffer(MASK_BITS / 8);

  /** Where the node is not allowed, the policy stays as it is. */
  public PreferredNode(int node) {
    Libc.syscall(SYS_GET_MEMPOLICY, Libc.address(mode), Libc.address(mask), MASK_BITS, 0, 0, 0);
    try {
      ThreadMemoryPolicy.prefer(node);
    } catch (IOException notAllowed) {
      // The pages are moved afterwards, if they can be.
    }
  }

  @Override
  public void close() {
    try {
      Libc.syscall(SYS_SET_MEMPOLICY, mode.getInt(0), Libc.address(mask), MASK_BITS + 1);
    } finally {
      Reference.reachabilityFence(mask);
    }
  }
}
