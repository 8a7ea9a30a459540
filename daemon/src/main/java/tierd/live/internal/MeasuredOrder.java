package tierd.live.internal;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import tierd.config.Config;
import tierd.host.Ladder;
import tierd.host.Topology;
import tierd.host.internal.Latencies;
import tierd.linux.NumaNode;

/**
 * Corrects a guessed order of tiers by measured latencies, where they clearly differ. A home's own
 * memory and whatever comes before it keep their places: they are slow only while they are busy.
 */
public final class MeasuredOrder {
  private MeasuredOrder() {}

  /** An order that the config or the firmware gives stands. */
  public static Topology apply(
      Topology declared, List<NumaNode> nodes, Config config, Latencies latencies) {
    boolean hasFigures =
        nodes.stream()
            .filter(NumaNode::hasUsableMemory)
            .allMatch(node -> node.latencyNanos() > 0 || node.bandwidth() > 0);
    if (hasFigures || !latencies.areOfMemory() || !config.tiers().isEmpty()) {
      return declared;
    }
    NavigableMap<Integer, Ladder> ladders = new TreeMap<>(declared.ladders());
    ladders.replaceAll(
        (home, ladder) ->
            config.tiersByHome().containsKey(home) ? ladder : reordered(home, ladder, latencies));
    return new Topology(ladders);
  }

  private static Ladder reordered(int home, Ladder ladder, Latencies latencies) {
    int[] declared = ladder.tiersByNode();
    int kept =
        Math.min(ladder.size(), 1 + Math.max(0, home < declared.length ? declared[home] : 0));
    Map<Integer, Latencies.Latency> measured = new TreeMap<>();
    for (int node : ladder.rungs().stream().skip(kept).flatMap(List::stream).toList()) {
      Latencies.Latency latency = latencies.of(List.of(home), List.of(node));
      if (latency == null) {
        return ladder;
      }
      measured.put(node, latency);
    }
    // Within a class of nodes that measure alike, the declared order holds.
    NavigableMap<Integer, List<Integer>> rungs = new TreeMap<>();
    Latencies.Latency classStart = null;
    int classes = 0;
    for (Map.Entry<Integer, Latencies.Latency> next :
        measured.entrySet().stream()
            .sorted(Comparator.comparingDouble(entry -> entry.getValue().idleNanos()))
            .toList()) {
      if (classStart == null || classStart.isClearlyBelow(next.getValue())) {
        classStart = next.getValue();
        classes++;
      }
      rungs
          .computeIfAbsent(
              classes * ladder.size() + declared[next.getKey()], first -> new ArrayList<>())
          .add(next.getKey());
    }
    return new Ladder(
        Stream.concat(
                ladder.rungs().stream().limit(kept),
                rungs.values().stream().map(rung -> rung.stream().sorted().toList()))
            .toList());
  }
}
