package tierd.policy;

/** One group, as its policy sees it. */
public interface PolicyContext {
  String groupName();

  long seed();

  boolean movesSharedPages();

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
