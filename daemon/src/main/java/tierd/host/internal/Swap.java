package tierd.host.internal;

import static tierd.host.Units.MICROSECOND;

import java.util.List;
import java.util.Map;
import tierd.host.Census;
import tierd.host.ProcessSnapshot;

/** The host's swap, as the tier below the last node. tierd never sets it up or changes it. */
public interface Swap {
  Swap NONE = new Swap() {};

  /** A fault from compressed memory, until one has been measured. */
  double TYPICAL_FAULT_NANOS = 10 * MICROSECOND;

  /**
   * One group's part in it.
   *
   * @param readAt when, by the host's clock; the shares are of the time since the reading before
   * @param savedBytes its swapped bytes, less what their compressed copies take
   * @param isFaultGuessed whether {@code faultNanos} should have been measured, and could not be
   * @param faultShare the time that its faults from swap have taken
   * @param pressureShare the time for which the kernel says that it has waited for memory
   * @param roomBytes how much more it may send
   * @param obstacle why that is nothing, in words for the operator; or nothing
   */
  record Use(
      long readAt,
      long swappedBytes,
      long savedBytes,
      double faultNanos,
      boolean isFaultGuessed,
      double faultShare,
      double pressureShare,
      long roomBytes,
      String obstacle) {
    public static final Use UNKNOWN =
        new Use(Long.MIN_VALUE, 0, 0, TYPICAL_FAULT_NANOS, false, 0, 0, 0, "");

    /**
     * The kernel's figure leaves out faults on pages that it did not take for part of the working
     * set.
     */
    public double stallShare() {
      return Math.max(faultShare, pressureShare);
    }
  }

  /** Some addresses of a process. */
  record Range(long start, long end) {}

  /** What has come back, and where to go on. */
  record Fetched(long bytes, long resumeAt) {}

  /**
   * Returns new readings of these groups, by name, or none if none is due. On the census's thread.
   */
  default Map<String, Use> read(List<Census.Members> groups) {
    return Map.of();
  }

  /**
   * Asks for pages to be swapped out. The caller has to look whether they were. On the mover's
   * thread.
   */
  default void send(ProcessSnapshot.Id process, List<Range> ranges) {}

  /**
   * Brings some swapped pages of a range back, to a node if it has room. It skips to the range's
   * end if the host or the cgroup is short of memory. On the mover's thread.
   */
  default Fetched fetch(ProcessSnapshot.Id process, Range range, long mostBytes, int node) {
    return new Fetched(0, range.end());
  }
}
