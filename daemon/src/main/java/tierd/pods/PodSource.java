package tierd.pods;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** Says which pods run on this node. The census's thread asks; it never waits for an answer. */
public interface PodSource extends AutoCloseable {
  /** Returns the pods by the UID in their cgroups' names. */
  Map<String, Pod> pods();

  /** Returns whether the pods come with their labels, annotations and containers. */
  boolean knowsDetails();

  /** Returns whether the pods have ever been listed. Until then, any of them may have opted out. */
  default boolean hasListed() {
    return true;
  }

  /** Returns whether a pod that starts now will be known at once. */
  default boolean isCurrent() {
    return true;
  }

  /**
   * Returns the pods that say that they mirror the static pod whose cgroup is named after a hash.
   * Anyone who can make a pod can say so.
   */
  default List<Pod> mirrorsOf(String hash) {
    return List.of();
  }

  /** Returns what the operator should know of the source's state. */
  default List<String> notes() {
    return List.of();
  }

  @Override
  default void close() {}

  /**
   * Uses the API server if the environment names it and this node, and otherwise contacts nobody.
   */
  static PodSource of(Map<String, String> environment, Path podLogs) {
    String node = environment.getOrDefault("NODE_NAME", "");
    boolean named =
        environment.containsKey("KUBERNETES_SERVICE_HOST") || environment.containsKey("KUBECONFIG");
    return named && !node.isBlank() ? ApiPods.fromEnvironment(node) : new LoggedPods(podLogs);
  }
}
