package tierd.policy.internal;

/**
 * Pages of which the same is believed, packed into a number: they are of one kind, in one band of
 * rates, and in units that are about as busy and have the same trend. A <i>lot</i> is the pages of
 * a cohort that are on one tier and have the same flags.
 */
public final class Cohort {
  /** What kind of memory a unit is, and how many accesses to each 4 KiB one visit stands for. */
  enum Kind {
    BASE(1),

    /** In the lab, a {@code read} of a page misses twice as often as a visit to mapped memory. */
    CACHE(2),
    HUGE(1.0 / Unit.PAGES);

    private static final Kind[] ALL = values();
    final double accesses;

    Kind(double accesses) {
      this.accesses = accesses;
    }

    boolean isHuge() {
      return this == HUGE;
    }
  }

  /** Whether a unit's last look was its first, or found that it had changed. */
  enum Trend {
    NEW,
    STEADY,
    RISING,
    FALLING
  }

  public static final int MOST_TIERS = PageBelief.MOST_TIERS;
  static final int LEVELS = 16;
  static final int DISPLACED = 1 << 17;
  static final int STUCK = 1 << 18;
  static final int POOLED = 1 << 19;
  static final int SMALL = 1 << 20;
  static final int LOT_BITS = 21;

  private static final int LEVEL_SHIFT = 6;
  private static final int TREND_SHIFT = 10;
  private static final int KIND_SHIFT = 12;
  private static final int TIER_SHIFT = 14;

  private Cohort() {}

  /** Returns the cohort of a unit's lowest band, to which a page's band is added. */
  @SuppressWarnings("EnumOrdinal")
  static int first(Kind kind, Trend trend, int level) {
    return kind.ordinal() << KIND_SHIFT | trend.ordinal() << TREND_SHIFT | level << LEVEL_SHIFT;
  }

  static int lot(int cohort, int tier, int flags) {
    return cohort | tier << TIER_SHIFT | flags;
  }

  /** All unvisited pages of a kind are one cohort, however long they have been watched. */
  static int of(int lot) {
    return lot & (level(lot) == 0 ? 3 << KIND_SHIFT : (1 << TIER_SHIFT) - 1);
  }

  static Kind kind(int lot) {
    return Kind.ALL[lot >> KIND_SHIFT & 3];
  }

  /** Returns how busy its units have been; zero if they have not been visited for a long time. */
  public static int level(int lot) {
    return lot >> LEVEL_SHIFT & LEVELS - 1;
  }

  static int band(int lot) {
    return lot & PageBelief.BANDS - 1;
  }

  public static int tier(int lot) {
    return lot >> TIER_SHIFT & PageBelief.MOST_TIERS;
  }

  public static boolean isHuge(int lot) {
    return kind(lot).isHuge();
  }

  /**
   * Returns whether a lot may be a program's own memory, in a large mapping, that is free to move.
   */
  public static boolean isPlain(int lot) {
    return kind(lot) != Kind.CACHE && (lot & (STUCK | POOLED | SMALL)) == 0;
  }

  public static boolean isStuck(int lot) {
    return (lot & STUCK) != 0;
  }

  public static boolean isPooled(int lot) {
    return (lot & POOLED) != 0;
  }

  /** Returns a lot without the flag that says whether tierd has moved its pages. */
  public static int undisplaced(int lot) {
    return lot & ~DISPLACED;
  }
}
