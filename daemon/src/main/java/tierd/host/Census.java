package tierd.host;

import java.util.List;

/**
 * What was on the host at one moment.
 *
 * @param kernelMigratedBytes what NUMA balancing has moved since boot
 */
public record Census(Topology topology, List<Members> groups, long kernelMigratedBytes) {
  /** One group's processes, and the name of the selector that made it. */
  public record Members(
      String name,
      String selector,
      int homeNode,
      List<ProcessSnapshot> processes,
      List<String> notes) {}
}
