package tierd.policy;

/**
 * A proposal to put a range on a tier. Only pages on the wrong side of that tier move, and a huge
 * page goes with the range that holds its first byte.
 *
 * @param priority higher goes first
 */
public record Move(
    MemoryMap.Space space, long start, long end, int tier, Reason reason, double priority) {
  /** Why a move was proposed, which also fixes its direction. */
  public enum Reason {
    HOT(true),
    ACCESSED(true),
    PREDICTED(true),
    MISPLACED(true),
    COLD(false),
    AGGRESSIVE(false),
    /** The operator, and no policy, orders these. */
    RESTORE(true),
    DRAIN_UP(true),
    DRAIN_DOWN(false),
    /** To and from swap, which is the tier after the last of the ladder. */
    SWAP_OUT(false),
    SWAP_IN(true);

    private final boolean promotes;

    Reason(boolean promotes) {
      this.promotes = promotes;
    }

    public boolean promotes() {
      return promotes;
    }
  }

  public Move from(long address) {
    return new Move(space, address, end, tier, reason, priority);
  }
}
