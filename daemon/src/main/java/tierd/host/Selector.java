package tierd.host;

import java.util.List;

/**
 * Which processes make a group.
 *
 * @param pid a single process, or zero to go by {@code cgroups}
 * @param split whether each matching cgroup is a group of its own
 * @param withCache whether the page cache of the files that they read belongs to the group too
 * @param exclude cgroup globs whose processes are left out
 * @param podsMayOptOut whether a pod's annotation can take it out of the group
 * @param limited whether the group has a limit or a target, which a tenant might like to escape
 */
public record Selector(
    String name,
    List<String> cgroups,
    int pid,
    boolean split,
    boolean withCache,
    List<PodSelector> pods,
    List<String> exclude,
    boolean podsMayOptOut,
    boolean limited) {
  public Selector(
      String name,
      List<String> cgroups,
      int pid,
      boolean split,
      boolean withCache,
      List<PodSelector> pods,
      List<String> exclude,
      boolean podsMayOptOut) {
    this(name, cgroups, pid, split, withCache, pods, exclude, podsMayOptOut, false);
  }

  public Selector(String name, List<String> cgroups, int pid, boolean split) {
    this(name, cgroups, pid, split, false, List.of(), List.of(), true);
  }

  public Selector includingCache() {
    return new Selector(name, cgroups, pid, split, true, pods, exclude, podsMayOptOut, limited);
  }
}
