package tierd.sim;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tierd.config.Scenario;
import tierd.host.MoveOutcome;
import tierd.text.Text;

/** One cgroup of a scenario: a workload's pages, dealt out among processes. */
final class SimulatedGroup {
  /** A sharer's accessed bits are dropped when nobody has looked at them for this long. */
  private static final long BITS_KEPT = 15 * SECOND;

  final String name;
  final Scenario.Tenant tenant;
  final RateWorkload workload;
  final long endsAt;
  final Placement placement;
  final SwappedPages swapped;

  /** The running processes, by their place in the group. */
  final List<SimulatedProcess> processes = new ArrayList<>();

  private final SimulatedNodes nodes;
  private final RatePlayback playback;
  private final long seed;
  private final Map<Integer, SharerBits> sharerBits = new HashMap<>();

  private record SharerBits(PoissonBits bits, long usedAt) {}

  SimulatedGroup(
      String name, HostSimulation.Load load, Frame first, SimulatedNodes nodes, long seed) {
    this.name = name;
    this.nodes = nodes;
    this.seed = seed;
    tenant = load.tenant();
    workload = load.workload();
    endsAt = load.endsAt();
    int[] unlimited = new int[nodes.count()];
    Arrays.fill(unlimited, Integer.MAX_VALUE);
    placement = new Placement(workload.span(), workload.pageBytes(), unlimited);
    playback = new RatePlayback(first, placement, seed);
    swapped = new SwappedPages(playback, workload.pageBytes(), seed);
  }

  /** Counts the accesses up to now. It must come before any look at the bits, and any move. */
  void catchUp(long now) {
    playback.advanceTo(Math.min(now, endsAt) - tenant.growsAt());
  }

  /**
   * Returns the pages that the process in a place has, in whole 2 MiB blocks where there are
   * enough.
   */
  Extent rangeOf(int place) {
    if (tenant.shared()) {
      return new Extent(0, placement.span(), 0, 0);
    }
    return new Extent(boundary(place), boundary(place + 1), 0, 0);
  }

  private int boundary(int place) {
    int block = (int) (HUGE_PAGE / workload.pageBytes());
    int page = (int) ((long) placement.span() * place / tenant.processes());
    boolean aligns = place < tenant.processes() && placement.span() / tenant.processes() >= block;
    return aligns ? page / block * block : page;
  }

  /** Returns the workload's mappings within a range. */
  List<Extent> mappingsIn(Extent range) {
    return workload.mappings().stream()
        .filter(mapping -> mapping.first() < range.end() && mapping.end() > range.first())
        .map(
            mapping ->
                new Extent(
                    Math.max(mapping.first(), range.first()),
                    Math.min(mapping.end(), range.end()),
                    0,
                    0))
        .toList();
  }

  /** Each sharer makes an equal part of the accesses, and has accessed bits of its own. */
  AccessedBits bitsOf(int pid, long now) {
    catchUp(now);
    if (!tenant.shared() || tenant.processes() == 1) {
      return playback;
    }
    SharerBits known = sharerBits.get(pid);
    if (known == null) {
      sharerBits.values().removeIf(other -> now - other.usedAt() > BITS_KEPT);
    }
    PoissonBits bits =
        known != null
            ? known.bits()
            : new PoissonBits(playback, placement.span(), 1.0 / tenant.processes(), seed + pid);
    sharerBits.put(pid, new SharerBits(bits, now));
    return bits;
  }

  /** Gives a range's mappings memory by first touch, down the ladder of the group's socket. */
  void allocate(Extent range, long now) {
    catchUp(now);
    long pageBytes = workload.pageBytes();
    for (Extent mapping : mappingsIn(range)) {
      int page = mapping.first();
      for (List<Integer> rung : nodes.topology.ladderFrom(tenant.socket()).rungs()) {
        for (int node : rung) {
          int pages = (int) Math.min(mapping.end() - page, nodes.freeBytes(node) / pageBytes);
          placement.place(page, page + pages, node);
          nodes.take(node, pages * pageBytes);
          page += pages;
        }
      }
      if (page < mapping.end()) {
        throw tenant.error(
            Text.format(
                "the host has no memory left for group %s at %d s",
                Text.quote(name), now / SECOND));
      }
    }
  }

  void free(Extent range, long now) {
    catchUp(now);
    for (int page = range.first(), end; page < range.end(); page = end) {
      end = placement.runEnd(page, range.end());
      if (placement.tierOf(page) != Placement.ABSENT) {
        nodes.take(placement.tierOf(page), (page - end) * workload.pageBytes());
      }
    }
    placement.place(range.first(), range.end(), Placement.ABSENT);
    swapped.forget(range);
  }

  /** Returns whether the page was in memory. */
  boolean swapOut(int page) {
    int node = placement.tierOf(page);
    if (node != Placement.ABSENT) {
      nodes.take(node, -workload.pageBytes());
      placement.place(page, Placement.ABSENT);
      swapped.add(page);
    }
    return node != Placement.ABSENT;
  }

  /** Returns whether the page was in swap. */
  boolean swapIn(int page) {
    boolean was = swapped.remove(page);
    if (was) {
      allocateOne(page);
    }
    return was;
  }

  /** Brings back the swapped pages that have been accessed since the last call. */
  void takeFaults(long now) {
    catchUp(now);
    swapped.fault(this::allocateOne);
  }

  private void allocateOne(int page) {
    int node =
        nodes.topology.ladderFrom(tenant.socket()).rungs().stream()
            .flatMap(List::stream)
            .filter(candidate -> nodes.freeBytes(candidate) >= workload.pageBytes())
            .findFirst()
            .orElseThrow(
                () ->
                    tenant.error(
                        "the host has no memory left for a page of group "
                            + Text.quote(name)
                            + " to come back from swap"));
    nodes.take(node, workload.pageBytes());
    placement.place(page, node);
  }

  MoveOutcome move(int page, int node) {
    int from = placement.tierOf(page);
    if (nodes.freeBytes(node) < workload.pageBytes()) {
      return MoveOutcome.NO_MEMORY;
    }
    nodes.take(from, -workload.pageBytes());
    nodes.take(node, workload.pageBytes());
    placement.migrate(page, node);
    return MoveOutcome.MOVED;
  }

  long bytesOn(int node) {
    return placement.used(node) * workload.pageBytes();
  }

  long residentBytes() {
    long bytes = 0;
    for (int node = 0; node < nodes.count(); node++) {
      bytes += bytesOn(node);
    }
    return bytes;
  }

  double accesses() {
    return placement.traffic.accesses();
  }

  double fastAccesses() {
    return placement.traffic.reads[tenant.socket()] + placement.traffic.writes[tenant.socket()];
  }
}
