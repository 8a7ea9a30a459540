package tierd.linux;

import java.util.BitSet;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One mapping that has resident pages.
 *
 * @param boundNodes the only nodes its memory policy lets pages move to, or null for any
 */
public record Vma(
    long start, long end, @Nullable BitSet boundNodes, Map<Integer, Long> bytesByNode) {
  public long residentBytes() {
    return bytesByNode.values().stream().mapToLong(Long::longValue).sum();
  }
}
