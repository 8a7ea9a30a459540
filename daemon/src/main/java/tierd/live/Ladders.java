package tierd.live;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import tierd.config.Config;
import tierd.host.Ladder;
import tierd.host.Topology;
import tierd.linux.NumaNode;

/** Orders a host's memory nodes as seen from each node that has CPUs. */
public final class Ladders {
  public static final String NOTHING_TO_TIER =
      "this host has one memory tier, so there is nothing to tier unless a group has 'swap: true';"
          + " try 'tierd simulate --workload hot', or 'tierd doctor' if it should have more";

  private Ladders() {}

  public static Topology configured(List<NumaNode> nodes, Config config) {
    return of(nodes, home -> config.tiersByHome().getOrDefault(home, config.tiers()));
  }

  /** A configured ladder holds for every home node, less any nodes that are offline. */
  public static Topology of(List<NumaNode> nodes, List<List<Integer>> configured) {
    return of(nodes, home -> configured);
  }

  private static Topology of(List<NumaNode> nodes, IntFunction<List<List<Integer>>> configured) {
    List<NumaNode> memory = nodes.stream().filter(NumaNode::hasUsableMemory).toList();
    Set<Integer> usable = memory.stream().map(NumaNode::id).collect(Collectors.toSet());
    Sockets sockets = new Sockets(memory);
    NavigableMap<Integer, Ladder> ladders = new TreeMap<>();
    for (NumaNode home : nodes) {
      List<List<Integer>> rungs = configured.apply(home.id());
      if (home.hasCpus()) {
        ladders.put(
            home.id(),
            rungs.isEmpty()
                ? new NodeOrder(home, memory, sockets).ladder()
                : new Ladder(
                    rungs.stream()
                        .map(rung -> rung.stream().filter(usable::contains).toList())
                        .filter(rung -> !rung.isEmpty())
                        .toList()));
      }
    }
    return new Topology(ladders);
  }

  /** Says nothing where the config orders the tiers from every node with CPUs. */
  public static List<String> doubts(List<NumaNode> nodes, Config config) {
    boolean ordered =
        !config.tiers().isEmpty()
            || nodes.stream()
                .filter(NumaNode::hasCpus)
                .allMatch(home -> config.tiersByHome().containsKey(home.id()));
    return ordered ? List.of() : doubts(nodes);
  }

  /** Says which nodes' places are guesses, and why. Each is judged from its nearest CPUs. */
  public static List<String> doubts(List<NumaNode> nodes) {
    List<NumaNode> memory = nodes.stream().filter(NumaNode::hasUsableMemory).toList();
    Sockets sockets = new Sockets(memory);
    Map<String, List<Integer>> doubted = new LinkedHashMap<>();
    for (NumaNode node : memory) {
      nodes.stream()
          .filter(NumaNode::hasCpus)
          .min(Comparator.comparingInt(home -> home.distanceTo(node.id())))
          .map(home -> new NodeOrder(home, memory, sockets).doubtAbout(node))
          .filter(doubt -> !doubt.isEmpty())
          .ifPresent(
              doubt -> doubted.computeIfAbsent(doubt, first -> new ArrayList<>()).add(node.id()));
    }
    return doubted.entrySet().stream()
        .map(
            doubt ->
                "the place of "
                    + (doubt.getValue().size() == 1
                        ? "node " + doubt.getValue().get(0)
                        : "each of nodes " + doubt.getValue())
                    + " is a guess, since firmware gives no speed figures (HMAT) for it: "
                    + doubt.getKey())
        .toList();
  }
}
