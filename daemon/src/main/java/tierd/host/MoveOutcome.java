package tierd.host;

/** What became of a page that was handed to the mover. */
public enum MoveOutcome {
  MOVED,
  DRY_RUN,
  BUSY,
  SHARED,
  ABSENT,
  NO_MEMORY,
  CPUSET,
  NODE_OFFLINE,
  PERMISSION,
  EXITED,
  OTHER
}
