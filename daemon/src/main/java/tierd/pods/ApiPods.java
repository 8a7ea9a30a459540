package tierd.pods;

import io.fabric8.kubernetes.api.model.ContainerStatus;
import io.fabric8.kubernetes.api.model.ObjectMeta;
import io.fabric8.kubernetes.api.model.PodStatus;
import io.fabric8.kubernetes.client.KubernetesClient;
import io.fabric8.kubernetes.client.KubernetesClientBuilder;
import io.fabric8.kubernetes.client.informers.SharedIndexInformer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tierd.text.Text;

/**
 * This node's pods, from a watch on the API server. The informer lists them again after an expired
 * watch, and retries after any error; until it succeeds, the pods that it last saw stand.
 */
final class ApiPods implements PodSource {
  /** A static pod's cgroup is named after this, not after the UID of its mirror in the API. */
  private static final String MIRROR = "kubernetes.io/config.mirror";

  private volatile @Nullable KubernetesClient client;
  private volatile @Nullable SharedIndexInformer<io.fabric8.kubernetes.api.model.Pod> informer;
  private volatile Map<String, List<Pod>> mirrors = Map.of();
  private volatile String problem = "it has not answered yet";

  ApiPods(Supplier<KubernetesClient> clients, String node) {
    // Loading the client takes seconds, which the census must not wait for.
    Thread starter = new Thread(() -> start(clients, node), "pods");
    starter.setDaemon(true);
    starter.start();
  }

  static PodSource fromEnvironment(String node) {
    return new ApiPods(() -> new KubernetesClientBuilder().build(), node);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Failures reach the handler.
  private void start(Supplier<KubernetesClient> clients, String node) {
    try {
      KubernetesClient opened = clients.get();
      client = opened;
      SharedIndexInformer<io.fabric8.kubernetes.api.model.Pod> watch =
          opened
              .pods()
              .inAnyNamespace()
              .withField("spec.nodeName", node)
              .runnableInformer(0)
              .exceptionHandler((started, failure) -> noteProblem(failure));
      informer = watch;
      watch.start();
    } catch (RuntimeException failure) {
      noteProblem(failure);
    }
  }

  /** The client wraps each failure in others that say only that an error has occurred. */
  private boolean noteProblem(Throwable failure) {
    Throwable cause = failure;
    for (Throwable inner = failure; inner != null; inner = inner.getCause()) {
      cause = inner.getMessage() == null ? cause : inner;
    }
    problem = Objects.toString(cause.getMessage(), cause.toString()).lines().findFirst().orElse("");
    return true;
  }

  @Override
  public Map<String, Pod> pods() {
    Map<String, Pod> pods = new HashMap<>();
    Map<String, List<Pod>> claims = new HashMap<>();
    SharedIndexInformer<io.fabric8.kubernetes.api.model.Pod> watch = informer;
    if (watch != null) {
      problem = watch.isWatching() ? "the connection was lost" : problem;
      watch.getStore().list().forEach(pod -> add(pod.getMetadata(), pod.getStatus(), pods, claims));
    }
    // The kubelet runs no container for a false mirror.
    claims.forEach(
        (hash, claimants) -> {
          if (claimants.size() == 1 && !claimants.get(0).containers().isEmpty()) {
            pods.put(hash, claimants.get(0));
          }
        });
    mirrors = claims;
    return pods;
  }

  @Override
  public List<Pod> mirrorsOf(String hash) {
    return mirrors.getOrDefault(hash, List.of());
  }

  @Override
  public boolean hasListed() {
    SharedIndexInformer<io.fabric8.kubernetes.api.model.Pod> watch = informer;
    return watch != null && watch.hasSynced();
  }

  @Override
  public boolean isCurrent() {
    SharedIndexInformer<io.fabric8.kubernetes.api.model.Pod> watch = informer;
    return watch != null && watch.isWatching();
  }

  private static void add(
      ObjectMeta about,
      @Nullable PodStatus status,
      Map<String, Pod> pods,
      Map<String, List<Pod>> mirrors) {
    Map<String, String> containers = new HashMap<>();
    if (status != null) {
      for (ContainerStatus container :
          Stream.of(
                  status.getContainerStatuses(),
                  status.getInitContainerStatuses(),
                  status.getEphemeralContainerStatuses())
              .flatMap(List::stream)
              .toList()) {
        String id = Objects.toString(container.getContainerID(), "").replaceFirst(".*://", "");
        if (!id.isEmpty()) {
          containers.put(id, container.getName());
        }
      }
    }
    Pod pod =
        new Pod(
            about.getNamespace(),
            about.getName(),
            about.getLabels(),
            about.getAnnotations(),
            containers);
    pods.put(about.getUid(), pod);
    // Anyone can write that annotation, so it must not stand for another pod's UID, which has
    // dashes.
    String mirrored = about.getAnnotations().getOrDefault(MIRROR, "");
    boolean ownedByNode =
        about.getOwnerReferences().stream().anyMatch(owner -> "Node".equals(owner.getKind()));
    if (ownedByNode && mirrored.matches("[0-9a-f]{32}")) {
      mirrors.computeIfAbsent(mirrored, first -> new ArrayList<>()).add(pod);
    }
  }

  @Override
  public boolean knowsDetails() {
    return true;
  }

  @Override
  public List<String> notes() {
    if (isCurrent()) {
      return List.of();
    }
    String effect = hasListed() ? "only pods already known are tiered" : "no pod's memory is moved";
    return List.of(
        "the Kubernetes API server is not being watched, so "
            + effect
            + ": "
            + Text.printable(problem));
  }

  @Override
  public void close() {
    SharedIndexInformer<io.fabric8.kubernetes.api.model.Pod> watch = informer;
    KubernetesClient opened = client;
    if (watch != null) {
      watch.close();
    }
    if (opened != null) {
      opened.close();
    }
  }
}
