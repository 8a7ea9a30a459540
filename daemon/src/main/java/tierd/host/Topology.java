package tierd.host;

import java.util.List;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.TreeSet;

/** A ladder for each node that has CPUs. */
public record Topology(NavigableMap<Integer, Ladder> ladders) {
  public Ladder ladderFrom(int homeNode) {
    Ladder ladder = ladders.get(homeNode);
    return ladder != null
        ? ladder
        : ladders.values().stream().findFirst().orElse(new Ladder(List.of()));
  }

  public boolean hasTiers() {
    return ladders.values().stream().anyMatch(ladder -> ladder.size() > 1);
  }

  public NavigableSet<Integer> nodes() {
    NavigableSet<Integer> nodes = new TreeSet<>();
    ladders.values().forEach(ladder -> ladder.rungs().forEach(nodes::addAll));
    return nodes;
  }
}
