package tierd.status;

import java.util.List;
import java.util.Map;
import tierd.policy.Reading;

/** The daemon at one moment: what {@code status --json}, {@code top} and the metrics all show. */
public record Status(
    String tracker,
    boolean dryRun,
    double uptimeSeconds,
    double trackingCpuSeconds,
    double throttledSeconds,
    List<NodeStatus> nodes,
    List<LearnerStatus> learners,
    List<GroupStatus> groups,
    boolean demotionPaused) {
  /** A memory node. */
  public record NodeStatus(int node, long totalBytes, long roomBytes) {}

  /** A model; its state is {@code loading}, {@code ready} or {@code failed}. */
  public record LearnerStatus(
      String model, String state, long trainingSteps, double cpuSeconds, String problem) {}

  /** A rung of a group's ladder. */
  public record TierStatus(List<Integer> nodes, long bytes) {}

  /**
   * Bytes handed to the mover, by what became of them.
   *
   * @param outcome {@code moved}, {@code dry_run} or the cause of failure
   */
  public record Migration(String direction, String reason, String outcome, long bytes) {}

  /**
   * A group.
   *
   * @param fastAllowanceBytes its limit or its share under contention, or -1 if it has neither
   * @param refusedBytes what admission held back, by cause
   */
  public record GroupStatus(
      String name,
      String policy,
      int homeNode,
      int processes,
      List<TierStatus> tiers,
      long fastAllowanceBytes,
      double fastHitShare,
      long hotBytes,
      long coldBytes,
      List<Double> heatStrip,
      List<Migration> migrations,
      Map<String, Long> refusedBytes,
      long pingPongBytes,
      List<Reading> readings,
      List<String> notes) {
    public long residentBytes() {
      return tiers.stream().mapToLong(TierStatus::bytes).sum();
    }

    public long movedBytes(String direction) {
      return migrations.stream()
          .filter(m -> m.direction().equals(direction) && m.outcome().equals("moved"))
          .mapToLong(Migration::bytes)
          .sum();
    }

    public long failedBytes() {
      return migrations.stream()
          .filter(m -> !m.outcome().equals("moved") && !m.outcome().equals("dry_run"))
          .mapToLong(Migration::bytes)
          .sum();
    }
  }
}
