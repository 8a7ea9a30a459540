package tierd.live;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tierd.config.CgroupPatterns;
import tierd.host.PodSelector;
import tierd.linux.CgroupGlob;
import tierd.linux.Cgroups;
import tierd.pods.Pod;
import tierd.pods.PodSource;

/** Ties the kubelet's cgroups to the pods that they hold, for one roll call. */
final class PodCgroups {
  /** Under either driver; systemd writes a UID's dashes as underscores. */
  private static final Pattern POD =
      Pattern.compile("kubepods.*?[/-]pod([0-9a-f_-]+)(?:\\.slice)?(?:[/:]([^/]+))?(?:/.*)?$");

  /** A pod's cgroup, or one container's. */
  record Place(Cgroups.Match cgroup, Pod pod, String container) {
    String title() {
      return pod.namespace() + "/" + pod.name() + (container.isEmpty() ? "" : "/" + container);
    }
  }

  private final Cgroups cgroups;
  private final PodSource source;
  private @Nullable Map<String, Pod> pods;
  private @Nullable List<Place> places;
  private @Nullable List<String> strays;
  private @Nullable Set<Integer> optedOut;
  private final Set<Integer> unknown = new HashSet<>();

  /** Read before the pods, so that a list which arrives in between is not taken for complete. */
  private final boolean listed;

  private final boolean current;

  PodCgroups(Cgroups cgroups, PodSource source) {
    this.cgroups = cgroups;
    this.source = source;
    listed = source.hasListed();
    current = listed && source.isCurrent();
  }

  private Map<String, Pod> pods() {
    pods = pods == null ? source.pods() : pods;
    return pods;
  }

  private @Nullable Pod podOf(String path, Matcher parts) {
    if (!parts.find()) {
      return null;
    }
    String uid = parts.group(1).replace('_', '-');
    Pod pod = pods().get(uid);
    List<Pod> mirrors = source.mirrorsOf(uid);
    if (mirrors.isEmpty()) {
      return pod;
    }
    // The true mirror of a static pod is the one whose containers are in its cgroup.
    String top = parts.group(2) == null ? path : path.substring(0, parts.start(2) - 1);
    List<String> containers = containersOf(top);
    return mirrors.stream()
        .filter(mirror -> containers.stream().anyMatch(child -> !nameIn(mirror, child).isEmpty()))
        .findFirst()
        .orElse(null);
  }

  /** Returns the cgroups of a pod's containers, whether they are below its own or have strayed. */
  private List<String> containersOf(String podPath) {
    strays = strays == null ? cgroups.strayContainers() : strays;
    String slice = podPath.substring(podPath.lastIndexOf('/')) + ":";
    return Stream.concat(
            cgroups.paths(new CgroupGlob(podPath + "/*")).stream(),
            strays.stream().filter(stray -> stray.contains(slice)))
        .toList();
  }

  /** Only the end of the path counts: the rest holds the pod's UID, which is no container's id. */
  private static String nameIn(Pod pod, String containerPath) {
    int end = Math.max(containerPath.lastIndexOf('/'), containerPath.lastIndexOf(':'));
    return pod.containerIn(containerPath.substring(end + 1));
  }

  /** Returns the namespace, pod and container of a cgroup that lies within one pod. */
  Map<String, String> describe(String path) {
    Matcher parts = POD.matcher(path);
    Pod pod = podOf(path, parts);
    if (pod == null) {
      return Map.of();
    }
    String container = parts.group(2) == null ? "" : pod.containerIn(parts.group(2));
    return Map.of("namespace", pod.namespace(), "pod", pod.name(), "container", container);
  }

  private List<Place> places() {
    if (places == null) {
      places = new ArrayList<>();
      for (String pattern : CgroupPatterns.ofAllPods()) {
        for (Cgroups.Match match : cgroups.find(new CgroupGlob(pattern))) {
          Pod pod = podOf(match.path(), POD.matcher(match.path()));
          if (pod != null && listed) {
            places.add(new Place(match, pod, ""));
          } else {
            unknown.addAll(match.pids());
          }
        }
      }
    }
    return places;
  }

  List<Place> chosenBy(PodSelector selector, String group) {
    List<Place> chosen = new ArrayList<>();
    for (Place place : places()) {
      if (!place.pod().matches(selector, group)) {
        continue;
      } else if (selector.container().equals(PodSelector.ANY)) {
        chosen.add(place);
        continue;
      }
      for (String path : containersOf(place.cgroup().path())) {
        String name = nameIn(place.pod(), path);
        if (!name.isEmpty() && Pod.fits(selector.container(), name)) {
          for (Cgroups.Match found : cgroups.find(new CgroupGlob(path))) {
            // A container is more specific than its pod, even if it has strayed nearer the root.
            Cgroups.Match below =
                new Cgroups.Match(path, place.cgroup().depth() + 1, found.pids(), found.whole());
            chosen.add(new Place(below, place.pod(), name));
          }
        }
      }
    }
    return chosen;
  }

  /**
   * Returns the processes of the pods whose wishes are not known: all of them until the first list
   * has come, and later those that have started since the watch went down.
   */
  Set<Integer> unheard(boolean mayOptOut) {
    if (current || (listed && !mayOptOut)) {
      return Set.of();
    }
    places();
    return unknown;
  }

  /** Returns the processes of the pods whose annotation asks to be left alone. */
  Set<Integer> optedOut() {
    if (optedOut == null) {
      boolean any = source.knowsDetails() && pods().values().stream().anyMatch(Pod::optsOut);
      optedOut =
          (any ? places() : List.<Place>of())
              .stream()
                  .filter(place -> place.pod().optsOut())
                  .flatMap(place -> place.cgroup().pids().stream())
                  .collect(Collectors.toSet());
    }
    return optedOut;
  }

  /** Says why a selector may not be finding its pods. */
  List<String> notesOn(PodSelector selector) {
    boolean needsDetails =
        selector.optIn()
            || !selector.labels().isEmpty()
            || !selector.container().equals(PodSelector.ANY);
    return needsDetails && !source.knowsDetails()
        ? List.of(
            "labels, containers and annotations need the Kubernetes API server; set NODE_NAME and"
                + " KUBECONFIG")
        : source.notes();
  }
}
