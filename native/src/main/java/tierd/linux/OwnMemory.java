package tierd.linux;

import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import tierd.linux.internal.Libc;

/** Where this process's own memory is. */
public final class OwnMemory {
  private static final long SYS_MBIND = 237;
  private static final long SYS_GET_MEMPOLICY = 239;
  private static final long MPOL_MF_MOVE = 2;

  private OwnMemory() {}

  /** Returns whether the calling thread has a memory policy, as numactl or systemd can give it. */
  public static boolean hasPolicy() throws IOException {
    ByteBuffer mode = Libc.buffer(Integer.BYTES);
    if (Libc.syscall(SYS_GET_MEMPOLICY, Libc.address(mode), 0, 0, 0, 0, 0) != 0) {
      throw Libc.failure("get_mempolicy");
    }
    return mode.getInt(0) != 0;
  }

  /** Has every mapping prefer a node, and moves there the pages that no other process maps. */
  public static void moveTo(int node) {
    ByteBuffer mask = ThreadMemoryPolicy.maskOf(node);
    try {
      for (String line : SystemFiles.LIVE.read("proc/self/maps").lines().toList()) {
        MappedArea area = MappedArea.parse(line);
        // A mapping can go away meanwhile, and one that fails only stays where it is.
        if (area != null && !area.shared()) {
          Libc.syscall(
              SYS_MBIND,
              area.start(),
              area.end() - area.start(),
              ThreadMemoryPolicy.MPOL_PREFERRED,
              Libc.address(mask),
              ThreadMemoryPolicy.MASK_BITS + 1,
              MPOL_MF_MOVE);
        }
      }
    } finally {
      Reference.reachabilityFence(mask);
    }
  }
}
