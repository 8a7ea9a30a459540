package tierd.host;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import tierd.host.internal.Costs;
import tierd.host.internal.Latencies;
import tierd.host.internal.MissSamples;
import tierd.host.internal.Swap;

/**
 * All that the engine knows of a machine, live or simulated. {@link #census} and {@link #move} may
 * be slow, and each runs on a thread of its own; the rest is quick and runs on the engine's.
 */
public interface Host {
  long nanos();

  /** Returns the CPU time that the calling thread has used. */
  long cpuNanos();

  Tracker tracker();

  NodeRoom room(int node);

  /** Returns how much of a node's free memory lies in whole blocks of 2 MiB. */
  default long freeHugeBytes(int node) {
    return Long.MAX_VALUE;
  }

  /** Returns how much of a node's pool of 2 MiB hugetlb pages may be taken. */
  default long poolRoomBytes(int node) {
    return 0;
  }

  /**
   * Returns the visits a second to 4 KiB beyond which pages need not be told apart. It is finite on
   * a host with CPU caches, since accessed bits also show the visits that those serve.
   */
  default double highestPageRate() {
    return Double.POSITIVE_INFINITY;
  }

  /** It is for tierd's own engine. */
  default Costs costs() {
    return Costs.TYPICAL;
  }

  /** It is for tierd's own engine. */
  default Latencies latencies() {
    return Latencies.NONE;
  }

  /** It is for tierd's own engine. */
  default Swap swap() {
    return Swap.NONE;
  }

  /**
   * Returns the samples since the last call, or null if none are taken. It is for tierd's own
   * engine.
   */
  default @Nullable MissSamples takeSamples() {
    return null;
  }

  /** Returns what keeps pages from moving on this host, in words for the operator. */
  default List<String> notes() {
    return List.of();
  }

  /** Returns the {@code namespace}, {@code pod} and {@code container} that a group is, if any. */
  default Map<String, String> podOf(String group) {
    return Map.of();
  }

  Census census(List<Selector> selectors);

  /** Does as much of a census as the allowance pays for, carrying on from the last. */
  default Census census(List<Selector> selectors, Census.Allowance allowance) {
    return census(selectors);
  }

  /** Moves the pages at the addresses, one address per page of any size. */
  MoveOutcome[] move(ProcessSnapshot.Id process, long[] addresses, int node, boolean shared);

  /** Returns whether {@link #reshape} does anything. */
  default boolean canReshape() {
    return false;
  }

  /**
   * Splits the transparent huge pages at the addresses, or makes them whole; on the mover's thread.
   */
  default void reshape(ProcessSnapshot.Id process, long[] addresses, boolean split) {}
}
