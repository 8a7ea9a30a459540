package tierd.engine;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tierd.host.Host;
import tierd.host.Mapping;
import tierd.host.internal.Swap;
import tierd.policy.MemoryMap;
import tierd.policy.Move;
import tierd.policy.Reading;
import tierd.policy.internal.SwapDesk;

/** A group's standing with swap: the last reading, what has gone since, and what waits to go. */
final class GroupSwap implements SwapDesk {
  private final Group group;
  private final Host host;
  private final Deque<Move> proposals = new ArrayDeque<>();
  private Swap.Use use = Swap.Use.UNKNOWN;
  private long sentSinceReading;
  private long fetchedSinceReading;
  private long sentBeforeCensus;
  private long fetchedBeforeCensus;
  private long reckonedBytes = -1;

  GroupSwap(Group group, Host host) {
    this.group = group;
    this.host = host;
  }

  /** Notes that a census begins. Its reading may lack whatever moves from now on. */
  void expectReading() {
    sentBeforeCensus = sentSinceReading;
    fetchedBeforeCensus = fetchedSinceReading;
  }

  /** Takes a census's reading, if it has one. */
  void follow(Swap.@Nullable Use latest) {
    if (latest != null || !group.config().swap()) {
      use = latest != null ? latest : Swap.Use.UNKNOWN;
      sentSinceReading -= sentBeforeCensus;
      fetchedSinceReading -= fetchedBeforeCensus;
    }
  }

  @Override
  public boolean isOpen() {
    return group.config().swap()
        && group.config().policy().movesMemory()
        && group.trackerPeriodNanos() == 0
        && !group.account.isPaused()
        && !group.isDryRun();
  }

  @Override
  public double stallTarget() {
    return group.config().swapStallTarget();
  }

  @Override
  public Swap.Use use() {
    return use;
  }

  /**
   * Returns how much may be sent now. A stall ends the sending at once, whatever has been planned.
   */
  long roomBytes() {
    return use.stallShare() > stallTarget() ? 0 : use.roomBytes() - sentSinceReading;
  }

  /** Returns how much may leave the fast tier. The census has yet to count what has just gone. */
  long aboveFastMin() {
    long fastMin = group.config().fastMin().of(group.account.residentBytes() + use.swappedBytes());
    return fastMin == 0
        ? Long.MAX_VALUE
        : group.account.residentBytes(0) - sentSinceReading - fastMin;
  }

  /** Returns what is in swap now, as far as tierd's own moves tell. */
  long swappedBytes() {
    return Math.max(0, use.swappedBytes() + sentSinceReading - fetchedSinceReading);
  }

  void fetched(long bytes) {
    fetchedSinceReading += bytes;
  }

  void sent(long bytes) {
    sentSinceReading += bytes;
  }

  @Override
  public boolean takes(MemoryMap.Space space, long start) {
    MemoryObject object = group.object(space);
    Mapping mapping = object == null ? null : object.firstMappingEndingAfter(start);
    return object != null
        && mapping != null
        && object.isOwnMemory()
        && !object.unseen
        && mapping.segment() == null
        && !object.swapBackoff.isWaiting(start, host.nanos());
  }

  @Override
  public Deque<Move> proposals() {
    return proposals;
  }

  @Override
  public void reckoned(long bytes) {
    reckonedBytes = bytes;
  }

  List<Reading> readings() {
    List<Reading> readings = new ArrayList<>();
    if (reckonedBytes >= 0 && group.gauge.canMeasure() && group.hasMemory()) {
      readings.add(Reading.of("group_swappable_bytes", (double) reckonedBytes));
    }
    if (group.config().swap()) {
      readings.add(Reading.of("group_swapped_bytes", (double) use.swappedBytes()));
      readings.add(Reading.of("group_swap_saved_bytes", (double) use.savedBytes()));
      readings.add(Reading.of("group_swap_stall_ratio", use.stallShare()));
      readings.add(Reading.of("group_swap_stall_target_ratio", stallTarget()));
    }
    return readings;
  }

  List<String> notes() {
    String obstacle =
        group.trackerPeriodNanos() > 0
            ? "it needs the module or idle-page tracking"
            : use.obstacle();
    if (!group.config().swap()) {
      return List.of();
    } else if (!obstacle.isEmpty()) {
      return List.of("nothing is being swapped: " + obstacle);
    }
    return use.isFaultGuessed()
        ? List.of(
            "the time of a fault from swap is a guess, so stalls may exceed swap-stall-target;"
                + " let tierd's own cgroup swap, and it will be measured")
        : List.of();
  }
}
