package tierd.host;

import java.util.List;

/**
 * Which processes make a group.
 *
 * @param pid a single process, or zero to go by {@code cgroups}
 * @param split whether each matching cgroup is a group of its own
 */
public record Selector(String name, List<String> cgroups, int pid, boolean split) {}
