package tierd.live;

import static tierd.host.Units.GIB;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.ToDoubleFunction;
import tierd.host.Ladder;
import tierd.linux.NumaNode;

/**
 * Orders the memory nodes as seen from one home. The home's own high-bandwidth memory (HBM) comes
 * first. The rest go by the kernel's tiers, then firmware's speed figures (HMAT), then nodes with
 * CPUs before those without, then distance.
 */
final class NodeOrder {
  /** Firmware gives twin nodes slightly different figures. */
  private static final double SAME_SPEED = 1.1;

  /** HBM has several times DDR's bandwidth, at a somewhat longer latency. */
  private static final double HBM_LEAST_BANDWIDTH = 2;

  private static final double HBM_MOST_LATENCY = 1.5;

  /**
   * Without figures, it is known by being on the package, at 13 on a Xeon Max where CXL is 14 or
   * more, and by its size: no more than a processor carries, and clearly less than the DDR beside
   * it.
   */
  private static final long HBM_MOST_BYTES = 128 * GIB;

  private static final double HBM_LARGEST_SIZE = 0.75;

  /**
   * Memory that is further away is suspected only if it is small, give or take the kernel's share.
   */
  private static final double SUSPECT_SIZE = 0.28;

  private static final int HBM_FARTHEST = 13;

  private final NumaNode home;
  private final List<NumaNode> memory;
  private final List<NumaNode> homeParts;
  private final Map<Integer, Integer> distances = new HashMap<>();

  /** A partial ranking would put the unranked nodes first. */
  private final boolean ranked;

  NodeOrder(NumaNode home, List<NumaNode> memory, Sockets sockets) {
    this.home = home;
    this.memory = memory;
    homeParts = sockets.partsWith(home);
    ranked = memory.stream().allMatch(node -> node.kernelTier() >= 0);
    for (NumaNode node : memory) {
      for (NumaNode part : sockets.partsWith(node)) {
        homeParts.forEach(
            from -> distances.merge(node.id(), from.distanceTo(part.id()), Math::min));
      }
    }
  }

  Ladder ladder() {
    Map<Integer, Integer> speedClasses = speedClasses();
    Comparator<NumaNode> fasterFirst =
        Comparator.<NumaNode, Boolean>comparing(node -> !isOwnHbm(node))
            .thenComparingInt(this::rankOf)
            .thenComparingInt(node -> speedClasses.getOrDefault(node.id(), 0))
            .thenComparing(node -> !node.hasCpus())
            .thenComparingInt(this::distanceTo);
    NavigableMap<NumaNode, List<Integer>> rungs = new TreeMap<>(fasterFirst);
    memory.forEach(node -> rungs.computeIfAbsent(node, first -> new ArrayList<>()).add(node.id()));
    return new Ladder(rungs.values().stream().map(List::copyOf).toList());
  }

  private int distanceTo(NumaNode node) {
    return distances.getOrDefault(node.id(), Integer.MAX_VALUE);
  }

  private static boolean hasFigures(NumaNode node) {
    return node.latencyNanos() > 0 || node.bandwidth() > 0;
  }

  private boolean isMeasuredFromHome(NumaNode node) {
    return homeParts.stream().anyMatch(part -> node.initiators().get(part.id()));
  }

  private boolean isOwnHbm(NumaNode node) {
    if (node.hasCpus() || !home.hasUsableMemory()) {
      return false;
    } else if (!hasFigures(node)) {
      return distanceTo(node) <= HBM_FARTHEST
          && (mayBeHbm(node)
              || (node.memoryBytes() <= HBM_MOST_BYTES && isSmall(node, HBM_LARGEST_SIZE)));
    }
    return isMeasuredFromHome(node)
        && home.bandwidth() > 0
        && node.bandwidth() >= HBM_LEAST_BANDWIDTH * home.bandwidth()
        && node.latencyNanos() <= HBM_MOST_LATENCY * home.latencyNanos();
  }

  private boolean mayBeHbm(NumaNode node) {
    return isSmall(node, SUSPECT_SIZE);
  }

  private boolean isSmall(NumaNode node, double share) {
    return !isKnownSlower(node) && node.memoryBytes() <= share * home.memoryBytes();
  }

  /** The kernel ranks kinds of memory. A faster kind on another socket is no faster from here. */
  private int rankOf(NumaNode node) {
    boolean remote = distanceTo(node) >= Sockets.REMOTE && home.hasUsableMemory();
    return !ranked
        ? 0
        : remote ? Math.max(node.kernelTier(), home.kernelTier()) : node.kernelTier();
  }

  private boolean isKnownSlower(NumaNode node) {
    return ranked && node.kernelTier() > home.kernelTier() && home.hasUsableMemory();
  }

  /** Returns why a node's place is a guess, or nothing. */
  String doubtAbout(NumaNode node) {
    if (node.hasCpus() || hasFigures(node)) {
      return "";
    } else if (isOwnHbm(node)) {
      return "it is small and very near, so it is taken for HBM and put first; if it is CXL, it"
          + " belongs after DRAM";
    } else if (memory.stream().anyMatch(other -> !other.hasCpus() && hasFigures(other))) {
      return "it is put after the nodes that have them";
    } else if (mayBeHbm(node)) {
      return "it is put after DRAM, but it is small enough to be HBM, which belongs first";
    }
    return isKnownSlower(node) ? "" : "it has no CPUs, so it is taken to be slower than DRAM";
  }

  /**
   * HMAT describes each node from its own nearest initiator, so it tells the kind of memory, and
   * distance is left to tell near from far. A remote node cannot outrank the home's own memory.
   * Where a figure is missing, DRAM is like the home's and other memory is the slowest.
   */
  private Map<Integer, Integer> speedClasses() {
    boolean byLatency =
        memory.stream().filter(node -> node.latencyNanos() > 0).count()
            >= memory.stream().filter(node -> node.bandwidth() > 0).count();
    ToDoubleFunction<NumaNode> figure =
        node ->
            byLatency
                ? (double) node.latencyNanos()
                : node.bandwidth() > 0 ? 1.0 / node.bandwidth() : 0;
    if (memory.stream().allMatch(node -> figure.applyAsDouble(node) == 0)) {
      return Map.of();
    }
    double floor =
        memory.stream()
            .filter(
                node ->
                    home.hasUsableMemory() ? homeParts.contains(node) : isMeasuredFromHome(node))
            .mapToDouble(figure)
            .min()
            .orElse(0);
    Map<Integer, Double> slowness = new HashMap<>();
    for (NumaNode node : memory) {
      double own = figure.applyAsDouble(node);
      slowness.put(
          node.id(),
          homeParts.contains(node) || (node.hasCpus() && (own == 0 || floor == 0))
              ? floor
              : own == 0
                  ? Double.MAX_VALUE
                  : isMeasuredFromHome(node) ? own : Math.max(floor, own));
    }
    NavigableSet<Double> classStarts = new TreeSet<>();
    for (double value : new TreeSet<>(slowness.values())) {
      if (classStarts.isEmpty() || value > SAME_SPEED * classStarts.last()) {
        classStarts.add(value);
      }
    }
    Map<Integer, Integer> classes = new HashMap<>();
    slowness.forEach((node, value) -> classes.put(node, classStarts.headSet(value, true).size()));
    return classes;
  }
}
