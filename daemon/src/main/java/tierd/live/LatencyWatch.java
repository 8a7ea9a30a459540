package tierd.live;

import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tierd.host.internal.Latencies;
import tierd.linux.NumaNode;
import tierd.linux.SystemFiles;
import tierd.live.internal.MemorySpeed;

/**
 * Measures the nodes' latencies at the start, and then as often as a small part of the budget pays
 * for.
 */
final class LatencyWatch {
  private static final Logger LOG = LoggerFactory.getLogger(LatencyWatch.class);
  private static final double SHARE_OF_BUDGET = 0.05;

  /** The first round also loads and compiles the code, which says nothing of the next. */
  private static final long LONGEST_FIRST_REST = 30 * SECOND;

  private final boolean isLive;
  private final double coreShare;
  private volatile Latencies latest = Latencies.NONE;
  private long dueAt;

  LatencyWatch(SystemFiles files, double cpuBudget) {
    isLive = files.equals(SystemFiles.LIVE);
    coreShare = SHARE_OF_BUDGET * cpuBudget;
  }

  Latencies latest() {
    return latest;
  }

  /** It runs on the census's thread, whose time is charged to the budget. */
  void measureIfDue(List<NumaNode> nodes, long now) {
    List<NumaNode> memory = nodes.stream().filter(NumaNode::hasUsableMemory).toList();
    if (!isLive || now < dueAt || memory.size() < 2) {
      return;
    }
    long cpuBefore = LiveHost.threadCpuNanos();

    boolean reachesMemory = MemorySpeed.reachesMemory();
    Map<Latencies.Route, Double> measured = new LinkedHashMap<>();
    for (NumaNode node : memory) {
      try {
        measured.putAll(MemorySpeed.quickLatencies(nodes, node.id()));
      } catch (IOException e) {
        LOG.debug("the latency of node {} is not measured: {}", node.id(), e.getMessage());
      }
    }
    long rest = (long) ((LiveHost.threadCpuNanos() - cpuBefore) / coreShare);
    dueAt =
        now
            + Math.max(
                Latencies.SHORTEST_INTERVAL,
                latest.round() == 0 ? Math.min(LONGEST_FIRST_REST, rest) : rest);
    latest = latest.updated(measured).ofMemory(reachesMemory);
  }
}
