package tierd.policy.internal;

import java.util.BitSet;
import org.jspecify.annotations.Nullable;
import tierd.host.internal.Costs;
import tierd.host.internal.Latencies;
import tierd.policy.MemoryMap;
import tierd.policy.PolicyContext;

/** What the model knows of a group beyond its {@link PolicyContext}. */
public interface GroupFacts {
  /** A context that has them. */
  interface Source {
    GroupFacts facts();
  }

  static GroupFacts of(PolicyContext context) {
    return context instanceof Source source ? source.facts() : new GroupFacts() {};
  }

  default Costs costs() {
    return Costs.TYPICAL;
  }

  /** Returns a learned factor on the price of a demotion. Only the benchmarks' agent sets one. */
  default double demotionFactor() {
    return 1;
  }

  /** Returns the measured gap from its first tier to its second; null unless that is clear. */
  default Latencies.@Nullable Gap nearestGap() {
    return null;
  }

  /** Returns null where there is no such thing as swap. */
  default @Nullable SwapDesk swap() {
    return null;
  }

  /** Returns null if its misses are never sampled. */
  default @Nullable RecentMisses recentMisses() {
    return null;
  }

  /** Returns the visits a second to 4 KiB beyond which it is no use telling pages apart. */
  default double highestPageRate() {
    return Double.POSITIVE_INFINITY;
  }

  /** Returns whether a unit holds no part of a large mapping. */
  default boolean hasOnlySmallMappings(MemoryMap.Space space, long start) {
    return false;
  }

  /** Returns the pages of a unit that tierd has lately taken into or out of the fast tier. */
  default BitSet displacedPages(MemoryMap.Space space, long start) {
    return new BitSet();
  }

  /** Returns the share of the processes that map a space whose accessed bits are read. */
  default double watchedShare(MemoryMap.Space space) {
    return 1;
  }

  /** Returns since when the same processes have been watched. */
  default long watchedSince(MemoryMap.Space space) {
    return Long.MIN_VALUE;
  }

  /** Returns the group's share of the managed memory on the host. */
  default double shareOfHost() {
    return 1;
  }

  /** Returns whether one of the group's tiers is the fast tier of any socket. */
  default boolean isSomeFastTier(int tier) {
    return tier == 0;
  }

  /** Returns how much of its room on a tier is not in whole 2 MiB blocks. */
  default long fragmentedBytes(int tier) {
    return 0;
  }

  /** Hears whether the huge pages of the new plan are to move only into whole free blocks. */
  default void needsWholeBlocks(boolean needs) {}

  /** Returns whether the brake is holding the group's moves back. */
  default boolean isBraked() {
    return false;
  }

  /** Hears of each new estimate. */
  default void estimated(Estimate estimate, boolean afterLook) {}
}
