package tierd.engine.internal;

import java.util.Collections;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/**
 * What the operator has paused and drained.
 *
 * @param groups whether each is paused, by its own name or the config's; it overrides {@code
 *     paused}
 */
public record Holds(boolean paused, Map<String, Boolean> groups, Set<Integer> drainedNodes) {
  public static final Holds NONE = new Holds(false, Map.of(), Set.of());

  public Holds {
    groups = Collections.unmodifiableMap(new TreeMap<>(groups));
    drainedNodes = Collections.unmodifiableSet(new TreeSet<>(drainedNodes));
  }

  /** Returns whether a name stands for a group: its own, the config's, or none for all. */
  public static boolean covers(String name, String group, String configured) {
    return name.isEmpty() || name.equals(group) || name.equals(configured);
  }

  public boolean isPaused(String group, String configured) {
    return groups.getOrDefault(group, groups.getOrDefault(configured, paused));
  }

  /** Pauses or resumes a group with those split from it, or all if the name is empty. */
  public Holds with(String name, boolean pause) {
    if (name.isEmpty()) {
      return new Holds(pause, Map.of(), drainedNodes);
    }
    Map<String, Boolean> next = new TreeMap<>(groups);
    next.keySet().removeIf(other -> other.equals(name) || other.startsWith(name + ":"));
    String configured = name.contains(":") ? name.substring(0, name.indexOf(':')) : name;
    if (pause != next.getOrDefault(configured, paused)) {
      next.put(name, pause);
    }
    return new Holds(paused, next, drainedNodes);
  }

  public Holds withNode(int node, boolean drained) {
    Set<Integer> next = new TreeSet<>(drainedNodes);
    next.remove(node);
    if (drained) {
      next.add(node);
    }
    return new Holds(paused, groups, next);
  }
}
