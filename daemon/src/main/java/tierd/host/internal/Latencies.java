package tierd.host.internal;

import static tierd.host.Units.SECOND;

import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import tierd.host.Ladder;

/**
 * What a load takes from each node with CPUs to each node with memory, as last measured.
 *
 * @param round rises with each measurement
 * @param areOfMemory false if they show the caches or an emulator, and so tell no two nodes apart
 */
public record Latencies(long round, Map<Route, Latency> byRoute, boolean areOfMemory) {
  public static final Latencies NONE = new Latencies(0, Map.of(), true);

  /** They are measured no more often than this. */
  public static final long SHORTEST_INTERVAL = 5 * SECOND;

  /** From the CPUs of one node to the memory of another. */
  public record Route(int from, int node) {}

  /** The lowest that has been measured stands for the idle latency. */
  public record Latency(double idleNanos, double nanos) {
    /** Twin nodes, and two measurements of one, differ by less than these. */
    private static final double CLEAR_FACTOR = 1.2;

    private static final double CLEAR_NANOS = 20;

    public boolean isClearlyBelow(Latency other) {
      return other.idleNanos > Math.max(CLEAR_FACTOR * idleNanos, idleNanos + CLEAR_NANOS);
    }

    public boolean isLoaded() {
      return nanos > CLEAR_FACTOR * idleNanos;
    }

    /**
     * Returns what one more access costs: its own wait, and what it adds to the others'. In a queue
     * that is busy for a share u of the time, L = idle / (1 − u), and that sum is L² / idle.
     */
    double marginalNanos() {
      return nanos * nanos / idleNanos;
    }
  }

  /** Two tiers, of which the first is clearly faster when both are idle. */
  public record Gap(Latency fast, Latency slow, long round) {
    /** Under load the gap can close, but busy memory must still be told from idle memory. */
    private static final double LEAST_SHARE = 0.1;

    /** Returns what is saved by serving an access from the fast tier. */
    public double nanos() {
      return Math.max(
          LEAST_SHARE * (slow.idleNanos - fast.idleNanos),
          slow.marginalNanos() - fast.marginalNanos());
    }

    /** Returns how many times dearer one more access is on the slow tier. */
    public double ratio() {
      return slow.marginalNanos() / fast.marginalNanos();
    }
  }

  /** Returns the next round. A route that could not be measured keeps its figures. */
  public Latencies updated(Map<Route, Double> measured) {
    Map<Route, Latency> next = new LinkedHashMap<>(byRoute);
    measured.forEach(
        (route, nanos) ->
            next.merge(
                route,
                new Latency(nanos, nanos),
                (old, now) -> new Latency(Math.min(old.idleNanos, nanos), nanos)));
    return new Latencies(round + 1, Collections.unmodifiableMap(next), areOfMemory);
  }

  public Latencies ofMemory(boolean are) {
    return new Latencies(round, byRoute, are);
  }

  /** Returns the mean over some nodes, each from its nearest home; null if one is not known. */
  public @Nullable Latency of(List<Integer> homes, List<Integer> nodes) {
    double idle = 0;
    double nanos = 0;
    for (int node : nodes) {
      Latency nearest =
          homes.stream()
              .map(home -> byRoute.get(new Route(home, node)))
              .filter(Objects::nonNull)
              .min(Comparator.comparingDouble(Latency::idleNanos))
              .orElse(null);
      if (nearest == null) {
        return null;
      }
      idle += nearest.idleNanos / nodes.size();
      nanos += nearest.nanos / nodes.size();
    }
    return new Latency(idle, nanos);
  }

  /** Returns the gap from a ladder's first tier to another; null unless it is clear. */
  public @Nullable Gap gap(List<Integer> homes, Ladder ladder, int tier) {
    if (!areOfMemory || tier >= ladder.size()) {
      return null;
    }
    Latency fast = of(homes, ladder.nodes(0));
    Latency slow = of(homes, ladder.nodes(tier));
    return fast != null && slow != null && fast.isClearlyBelow(slow)
        ? new Gap(fast, slow, round)
        : null;
  }
}
