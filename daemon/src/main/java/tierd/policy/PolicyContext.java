package tierd.policy;

/** One group, as its policy sees it. */
public interface PolicyContext {
  String groupName();

  long seed();

  boolean movesSharedPages();

  /** Returns whether a cpuset or memory policy keeps the page at an address on its tier. */
  default boolean isBound(MemoryMap.Space space, long address, int tier) {
    return false;
  }

  boolean isOverBudget();

  /** Returns the group's memory. A new map, with a new revision, replaces it on any change. */
  MemoryMap memory();

  Tiers tiers();

  MovePlan plan();

  HeatSummary heat();

  Learning learning();

  /** See {@link Tracker#periodNanos}. */
  long trackerPeriodNanos();
}
