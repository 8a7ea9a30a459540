package tierd.live;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.ToDoubleFunction;
import java.util.function.ToIntFunction;
import java.util.stream.Collectors;
import tierd.host.Ladder;
import tierd.host.Topology;
import tierd.linux.NumaNode;

/** Orders a host's memory nodes as seen from each node that has CPUs. */
public final class Ladders {
  public static final String NOTHING_TO_TIER =
      "this host has one memory tier, so there is nothing to tier; try 'tierd simulate --workload"
          + " hot', 'make demo' for a tiered guest, or 'tierd doctor' if it should have more";

  /** Firmware gives twin nodes slightly different figures. */
  private static final double SAME_SPEED = 1.1;

  private Ladders() {}

  /** A configured ladder holds for every home node, less any nodes that are offline. */
  public static Topology of(List<NumaNode> nodes, List<List<Integer>> configured) {
    List<NumaNode> memory = nodes.stream().filter(NumaNode::hasUsableMemory).toList();
    Set<Integer> usable = memory.stream().map(NumaNode::id).collect(Collectors.toSet());
    Ladder override =
        new Ladder(
            configured.stream()
                .map(rung -> rung.stream().filter(usable::contains).toList())
                .filter(rung -> !rung.isEmpty())
                .toList());
    NavigableMap<Integer, Ladder> ladders = new TreeMap<>();
    for (NumaNode home : nodes) {
      if (home.hasCpus()) {
        ladders.put(home.id(), configured.isEmpty() ? discover(home, memory) : override);
      }
    }
    return new Topology(ladders);
  }

  private static Ladder discover(NumaNode home, List<NumaNode> memory) {
    // A partial ranking would put the unranked nodes first.
    boolean ranked = memory.stream().allMatch(node -> node.kernelTier() >= 0);
    ToIntFunction<NumaNode> speedClass = speedClasses(home, memory);
    Comparator<NumaNode> fasterFirst =
        Comparator.<NumaNode>comparingInt(node -> ranked ? node.kernelTier() : 0)
            .thenComparingInt(speedClass)
            .thenComparing(node -> !node.hasCpus())
            .thenComparingInt(node -> home.distanceTo(node.id()));
    NavigableMap<NumaNode, List<Integer>> rungs = new TreeMap<>(fasterFirst);
    memory.forEach(node -> rungs.computeIfAbsent(node, first -> new ArrayList<>()).add(node.id()));
    return new Ladder(rungs.values().stream().map(List::copyOf).toList());
  }

  /**
   * HMAT describes each node from its own nearest initiator, so it tells the kind of memory, and
   * distance is left to tell near from far. A remote node cannot outrank the home's own memory.
   */
  private static ToIntFunction<NumaNode> speedClasses(NumaNode home, List<NumaNode> memory) {
    ToDoubleFunction<NumaNode> slowness;
    if (memory.stream().allMatch(node -> node.latencyNanos() > 0)) {
      slowness = node -> (double) node.latencyNanos();
    } else if (memory.stream().allMatch(node -> node.bandwidth() > 0)) {
      slowness = node -> 1.0 / node.bandwidth();
    } else {
      return node -> 0;
    }
    double floor =
        home.hasUsableMemory()
            ? slowness.applyAsDouble(home)
            : memory.stream()
                .filter(node -> node.initiators().get(home.id()))
                .mapToDouble(slowness)
                .min()
                .orElse(0);
    ToDoubleFunction<NumaNode> fromHome =
        node ->
            node.initiators().get(home.id())
                ? slowness.applyAsDouble(node)
                : Math.max(floor, slowness.applyAsDouble(node));
    NavigableSet<Double> classStarts = new TreeSet<>();
    memory.stream()
        .mapToDouble(fromHome)
        .sorted()
        .forEach(
            value -> {
              if (classStarts.isEmpty() || value > SAME_SPEED * classStarts.last()) {
                classStarts.add(value);
              }
            });
    return node -> classStarts.headSet(fromHome.applyAsDouble(node), true).size();
  }
}
