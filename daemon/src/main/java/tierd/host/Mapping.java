package tierd.host;

import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * A stretch of address space within one VMA.
 *
 * @param boundNodes the only nodes its memory policy lets pages move to, or null for any
 */
public record Mapping(long start, long end, @Nullable BitSet boundNodes) {
  public long bytes() {
    return end - start;
  }

  public boolean allows(int node) {
    return boundNodes == null || boundNodes.get(node);
  }
}
