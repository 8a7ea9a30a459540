package tierd.status;

import com.fasterxml.jackson.annotation.JsonInclude;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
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
    boolean demotionPaused,
    List<String> notes,
    List<Reading> readings) {
  /** An older daemon sends no notes or readings. */
  public Status {
    notes = Objects.requireNonNullElse(notes, List.of());
    readings = Objects.requireNonNullElse(readings, List.of());
  }

  public Status(
      String tracker,
      boolean dryRun,
      double uptimeSeconds,
      double trackingCpuSeconds,
      double throttledSeconds,
      List<NodeStatus> nodes,
      List<LearnerStatus> learners,
      List<GroupStatus> groups,
      boolean demotionPaused,
      List<String> notes) {
    this(
        tracker,
        dryRun,
        uptimeSeconds,
        trackingCpuSeconds,
        throttledSeconds,
        nodes,
        learners,
        groups,
        demotionPaused,
        notes,
        List.of());
  }

  /** Returns the same, with notes that come before its own. */
  public Status withNotes(List<String> first) {
    return with(first, List.of());
  }

  /** Returns the same, with more notes and readings. It is for tierd's own daemon. */
  public Status with(List<String> first, List<Reading> more) {
    return new Status(
        tracker,
        dryRun,
        uptimeSeconds,
        trackingCpuSeconds,
        throttledSeconds,
        nodes,
        learners,
        groups,
        demotionPaused,
        Stream.concat(first.stream(), notes.stream()).toList(),
        Stream.concat(readings.stream(), more.stream()).toList());
  }

  public Status(
      String tracker,
      boolean dryRun,
      double uptimeSeconds,
      double trackingCpuSeconds,
      double throttledSeconds,
      List<NodeStatus> nodes,
      List<LearnerStatus> learners,
      List<GroupStatus> groups,
      boolean demotionPaused) {
    this(
        tracker,
        dryRun,
        uptimeSeconds,
        trackingCpuSeconds,
        throttledSeconds,
        nodes,
        learners,
        groups,
        demotionPaused,
        List.of());
  }

  /** Has Jackson leave out a figure that is not a number; it asks by {@code equals}. */
  static final class Unknown {
    @Override
    public boolean equals(@Nullable Object figure) {
      return figure instanceof Double number && number.isNaN();
    }

    @Override
    public int hashCode() {
      return 0;
    }
  }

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
   * What the gauge has measured.
   *
   * @param fastShare of the accesses; null, and absent from JSON, if none was seen
   * @param fastNeededBytes the least fast memory that would meet the group's target, or 5%
   * @param fastShareError half the width of the 90% interval around {@code fastShare}
   */
  public record Accesses(
      @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable Double fastShare,
      long fastNeededBytes,
      double fastShareError) {
    public Accesses(@Nullable Double fastShare, long fastNeededBytes) {
      this(fastShare, fastNeededBytes, 0);
    }
  }

  /**
   * A group.
   *
   * @param fastAllowanceBytes its limit or its share under contention, or -1 if it has neither
   * @param fastHitShare NaN, and absent from JSON, if it has unseen memory
   * @param unseenBytes memory whose use the tracker cannot see
   * @param accesses null, and absent from JSON, until measured and where it cannot be
   * @param slowAccessTarget zero, and absent from JSON, if it has none
   * @param savedBytes its memory that is in no socket's fast tier, less what its swapped pages take
   *     compressed
   * @param pod its {@code namespace}, {@code pod} and {@code container}, if it lies within one pod
   * @param refusedBytes what admission held back, by cause
   */
  public record GroupStatus(
      String name,
      String policy,
      int homeNode,
      int processes,
      List<TierStatus> tiers,
      long fastAllowanceBytes,
      @JsonInclude(value = JsonInclude.Include.CUSTOM, valueFilter = Unknown.class)
          double fastHitShare,
      long hotBytes,
      long coldBytes,
      List<Double> heatStrip,
      List<Migration> migrations,
      Map<String, Long> refusedBytes,
      long pingPongBytes,
      List<Reading> readings,
      List<String> notes,
      long unseenBytes,
      @JsonInclude(JsonInclude.Include.NON_NULL) @Nullable Accesses accesses,
      @JsonInclude(JsonInclude.Include.NON_DEFAULT) double slowAccessTarget,
      long savedBytes,
      @JsonInclude(JsonInclude.Include.NON_EMPTY) Map<String, String> pod,
      boolean paused) {
    public GroupStatus {
      pod = Objects.requireNonNullElse(pod, Map.of());
    }

    public GroupStatus(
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
        List<String> notes,
        long unseenBytes,
        @Nullable Accesses accesses,
        double slowAccessTarget,
        long savedBytes,
        Map<String, String> pod) {
      this(
          name,
          policy,
          homeNode,
          processes,
          tiers,
          fastAllowanceBytes,
          fastHitShare,
          hotBytes,
          coldBytes,
          heatStrip,
          migrations,
          refusedBytes,
          pingPongBytes,
          readings,
          notes,
          unseenBytes,
          accesses,
          slowAccessTarget,
          savedBytes,
          pod,
          false);
    }

    public GroupStatus(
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
      this(
          name,
          policy,
          homeNode,
          processes,
          tiers,
          fastAllowanceBytes,
          fastHitShare,
          hotBytes,
          coldBytes,
          heatStrip,
          migrations,
          refusedBytes,
          pingPongBytes,
          readings,
          notes,
          0,
          null,
          0,
          0,
          Map.of());
    }

    /** Returns the name of the libvirt machine that a split group is, or nothing. */
    public String vmName() {
      return VmNames.in(name);
    }

    /** Returns the name to show to people. */
    public String title() {
      String subject =
          Stream.of(pod.get("namespace"), pod.get("pod"), pod.get("container"), vmName())
              .filter(part -> part != null && !part.isEmpty())
              .collect(Collectors.joining("/"));
      return subject.isEmpty() ? name : name.substring(0, name.indexOf(':') + 1) + subject;
    }

    public long residentBytes() {
      return tiers.stream().mapToLong(TierStatus::bytes).sum();
    }

    public long movedBytes(String direction) {
      return migrations.stream()
          .filter(m -> m.direction().equals(direction) && m.outcome().equals("moved"))
          .mapToLong(Migration::bytes)
          .sum();
    }

    /** Returns the value of a reading, or NaN. */
    public double reading(String key) {
      return readings.stream()
          .filter(reading -> reading.name().equals(key))
          .mapToDouble(Reading::value)
          .findFirst()
          .orElse(Double.NaN);
    }

    public long failedBytes() {
      return migrations.stream()
          .filter(m -> !m.outcome().equals("moved") && !m.outcome().equals("dry_run"))
          .mapToLong(Migration::bytes)
          .sum();
    }
  }
}
