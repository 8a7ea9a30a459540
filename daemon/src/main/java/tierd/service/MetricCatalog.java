package tierd.service;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.ResourceBundle;
import tierd.policy.Reading;
import tierd.status.Status;
import tierd.text.Text;

/** Which series a status becomes. Their help texts are in {@code metrics.properties}. */
final class MetricCatalog {
  private static final ResourceBundle HELP = ResourceBundle.getBundle("metrics", Locale.ROOT);

  private final List<Reading> samples = new ArrayList<>();

  private MetricCatalog() {}

  static String help(String name) {
    return HELP.getString(name);
  }

  static List<Reading> samples(Status status, List<Reading> own) {
    MetricCatalog catalog = new MetricCatalog();
    catalog.samples.addAll(own);
    catalog.samples.addAll(status.readings());
    catalog.add("tracker_active", 1, "tracker", status.tracker());
    catalog.add("dry_run", status.dryRun() ? 1 : 0);
    catalog.add("demotion_paused", status.demotionPaused() ? 1 : 0);
    catalog.add("tracking_cpu_seconds_total", status.trackingCpuSeconds());
    catalog.add("throttled_seconds_total", status.throttledSeconds());
    for (Status.NodeStatus node : status.nodes()) {
      catalog.add("node_size_bytes", (double) node.totalBytes(), "numa_node", "" + node.node());
      catalog.add("node_room_bytes", (double) node.roomBytes(), "numa_node", "" + node.node());
    }
    for (Status.LearnerStatus learner : status.learners()) {
      catalog.add("learner_up", learner.state().equals("ready") ? 1 : 0, "model", learner.model());
      catalog.add(
          "learner_training_steps_total",
          (double) learner.trainingSteps(),
          "model",
          learner.model());
      catalog.add("learner_cpu_seconds_total", learner.cpuSeconds(), "model", learner.model());
    }
    status.groups().forEach(catalog::addGroup);
    return catalog.samples;
  }

  private void addGroup(Status.GroupStatus group) {
    String name = group.name();
    add("group_policy", 1, "group", name, "policy", group.policy());
    add("group_paused", group.paused() ? 1 : 0, "group", name);
    add("group_processes", group.processes(), "group", name);
    for (int tier = 0; tier < group.tiers().size(); tier++) {
      add(
          "group_memory_bytes",
          (double) group.tiers().get(tier).bytes(),
          "group",
          name,
          "tier",
          "" + tier);
    }
    if (group.fastAllowanceBytes() >= 0) {
      add("group_fast_allowance_bytes", (double) group.fastAllowanceBytes(), "group", name);
    }
    add("group_unseen_bytes", (double) group.unseenBytes(), "group", name);
    if (group.unseenBytes() == 0) {
      add("group_fast_hit_ratio", group.fastHitShare(), "group", name);
      add("group_hot_bytes", (double) group.hotBytes(), "group", name);
      add("group_cold_bytes", (double) group.coldBytes(), "group", name);
    }
    Status.Accesses accesses = group.accesses();
    if (accesses != null) {
      add("group_fast_needed_bytes", (double) accesses.fastNeededBytes(), "group", name);
      if (accesses.fastShare() != null) {
        add("group_fast_access_ratio", accesses.fastShare(), "group", name);
        add("group_fast_access_ratio_error", accesses.fastShareError(), "group", name);
      }
    }
    if (group.slowAccessTarget() > 0) {
      add("group_slow_access_target_ratio", group.slowAccessTarget(), "group", name);
    }
    add("group_saved_bytes", (double) group.savedBytes(), "group", name);
    add(
        "group_info",
        1,
        "group",
        name,
        "title",
        group.title(),
        "vm",
        group.vmName(),
        "namespace",
        group.pod().getOrDefault("namespace", ""),
        "pod",
        group.pod().getOrDefault("pod", ""),
        "container",
        group.pod().getOrDefault("container", ""));
    add("ping_pong_bytes_total", (double) group.pingPongBytes(), "group", name);
    group
        .refusedBytes()
        .forEach(
            (cause, bytes) -> add("refused_bytes_total", bytes, "group", name, "cause", cause));
    for (String direction : List.of("promote", "demote")) {
      addMigrations(
          name,
          direction,
          group.migrations().stream()
              .filter(migration -> migration.direction().equals(direction))
              .toList());
    }
    for (Reading reading : group.readings()) {
      Map<String, String> labels = new HashMap<>(reading.labels());
      labels.put("group", Text.printable(name));
      samples.add(new Reading(reading.name(), labels, reading.value()));
    }
  }

  private void addMigrations(String group, String direction, List<Status.Migration> migrations) {
    // The commonest series start at zero, so that a rate sees their first increase.
    Map<String, Long> moved =
        new HashMap<>(Map.of(direction.equals("promote") ? "hot" : "cold", 0L));
    Map<String, Long> failed = new HashMap<>(Map.of("busy", 0L));
    for (Status.Migration migration : migrations) {
      if (migration.outcome().equals("moved")) {
        moved.merge(migration.reason(), migration.bytes(), Long::sum);
      } else {
        failed.merge(migration.outcome(), migration.bytes(), Long::sum);
      }
    }
    add(
        "migration_tried_bytes_total",
        (double) migrations.stream().mapToLong(Status.Migration::bytes).sum(),
        "group",
        group,
        "direction",
        direction);
    moved.forEach(
        (reason, bytes) ->
            add(
                "migrated_bytes_total",
                bytes,
                "group",
                group,
                "direction",
                direction,
                "reason",
                reason));
    failed.forEach(
        (cause, bytes) ->
            add(
                "migration_failed_bytes_total",
                bytes,
                "group",
                group,
                "direction",
                direction,
                "cause",
                cause));
  }

  private void add(String name, double value, String... labelPairs) {
    Map<String, String> labels = new HashMap<>();
    for (int i = 0; i < labelPairs.length; i += 2) {
      labels.put(labelPairs[i], Text.printable(labelPairs[i + 1]));
    }
    samples.add(new Reading(name, labels, value));
  }
}
