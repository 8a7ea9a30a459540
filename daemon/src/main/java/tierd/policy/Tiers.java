package tierd.policy;

/** A group's ladder and its room on each rung. Tier zero is the fastest. */
public interface Tiers {
  int count();

  /** Returns the tier of a {@link PageState}, or -1 if the page is absent or on no rung. */
  int tierOf(int state);

  long residentBytes(int tier);

  /** Returns how much more the group may put on a tier, which is negative if it is too full. */
  long roomBytes(int tier);

  /** Returns the free share of the tier's nodes, whatever the group's own allowance. */
  double freeShare(int tier);

  /** Returns the most that the group may hold in tier zero, or {@code Long.MAX_VALUE}. */
  long allowanceBytes();

  default long excessBytes() {
    return Math.max(0, residentBytes(0) - allowanceBytes());
  }

  default long capacityBytes(int tier) {
    return Math.max(0, residentBytes(tier) + roomBytes(tier));
  }

  default long residentBytes() {
    long total = 0;
    for (int tier = 0; tier < count(); tier++) {
      total += residentBytes(tier);
    }
    return total;
  }

  /** Returns the share of the group that tier zero could hold. */
  default double fastRatio() {
    return Math.min(1, (double) capacityBytes(0) / Math.max(1, residentBytes()));
  }
}
