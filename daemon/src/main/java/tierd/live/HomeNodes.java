package tierd.live;

import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import tierd.linux.NumaNode;

/** Decides which node each group runs on. A ladder change moves memory, so the choice is sticky. */
final class HomeNodes {
  private static final int CENSUSES_TO_SWITCH = 30;

  private final Map<String, Home> homes = new HashMap<>();

  private record Home(int node, int censusesAway) {}

  void retain(Set<String> groups) {
    homes.keySet().retainAll(groups);
  }

  int of(String group, List<ProcessCache.Seen> processes, List<NumaNode> nodes) {
    List<NumaNode> withCpus = nodes.stream().filter(NumaNode::hasCpus).toList();
    if (processes.isEmpty() || withCpus.isEmpty()) {
      homes.remove(group);
      return withCpus.isEmpty() ? 0 : withCpus.get(0).id();
    }
    int busiest =
        Collections.max(
                withCpus,
                Comparator.comparingLong(
                    node ->
                        processes.stream()
                            .filter(process -> node.cpus().get(process.lastCpu()))
                            .mapToLong(ProcessCache.Seen::residentBytes)
                            .sum()))
            .id();
    Home home = homes.getOrDefault(group, new Home(busiest, 0));
    BitSet allowed =
        Collections.max(processes, Comparator.comparingLong(ProcessCache.Seen::residentBytes))
            .cpus();
    boolean mayStay =
        home.censusesAway() < CENSUSES_TO_SWITCH
            && withCpus.stream()
                .anyMatch(node -> node.id() == home.node() && node.cpus().intersects(allowed));
    Home next =
        busiest != home.node() && mayStay
            ? new Home(home.node(), home.censusesAway() + 1)
            : new Home(busiest, 0);
    homes.put(group, next);
    return next.node();
  }
}
