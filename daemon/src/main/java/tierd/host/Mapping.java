package tierd.host;

import java.util.BitSet;
import org.jspecify.annotations.Nullable;

/**
 * A stretch of address space within one VMA, or a row of small ones that are alike.
 *
 * @param boundNodes the only nodes its memory policy lets pages move to, or null for any
 * @param segment what it shows, if other processes may map the same pages
 * @param pooled whether it is of 2 MiB hugetlb pages, which take room only in their nodes' pools
 * @param interleaved whether it is bound to no node because a move would undo its interleave
 */
public record Mapping(
    long start,
    long end,
    @Nullable BitSet boundNodes,
    @Nullable Segment segment,
    boolean pooled,
    boolean interleaved) {
  /**
   * Shared memory or a file, as one process maps it.
   *
   * @param object names the shared memory or file
   * @param key equal in all processes that map the same part of that object
   * @param start where it begins in this process
   */
  public record Segment(String object, String key, long start) {}

  public Mapping(long start, long end, @Nullable BitSet boundNodes) {
    this(start, end, boundNodes, null);
  }

  public Mapping(long start, long end, @Nullable BitSet boundNodes, @Nullable Segment segment) {
    this(start, end, boundNodes, segment, false);
  }

  public Mapping(
      long start,
      long end,
      @Nullable BitSet boundNodes,
      @Nullable Segment segment,
      boolean pooled) {
    this(start, end, boundNodes, segment, pooled, false);
  }

  public long bytes() {
    return end - start;
  }

  public boolean allows(int node) {
    return boundNodes == null || boundNodes.get(node);
  }

  /** Returns another stretch of the same VMA. */
  public Mapping between(long from, long to) {
    return new Mapping(from, to, boundNodes, segment, pooled, interleaved);
  }
}
