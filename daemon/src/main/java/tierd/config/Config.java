package tierd.config;

import static tierd.host.Units.MIB;

import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import tierd.text.Values;

/**
 * The effective configuration.
 *
 * @param listen {@code host:port}, or {@code off}
 * @param tiers a ladder that overrides discovery, or none
 * @param tiersByHome the same for single home nodes
 * @param hardwareSampling whether to take samples of misses, where the CPU gives good ones
 */
public record Config(
    String listen,
    Path stateDir,
    Path controlSocket,
    Path cgroupRoot,
    String tracker,
    boolean tlbFlush,
    double cpuBudget,
    double learningBudget,
    long migrationRate,
    List<List<Integer>> tiers,
    List<GroupConfig> groups,
    Map<Integer, List<List<Integer>>> tiersByHome,
    boolean hardwareSampling) {
  public static final String DEFAULT_FILE = "/etc/tierd/tierd.yaml";
  public static final String DEFAULT_SOCKET = "/run/tierd/control.sock";

  /** Best first. */
  public static final List<String> TRACKERS = List.of("module", "idle-page", "damon", "procfs");

  public static final Config DEFAULTS =
      new Config(
          "127.0.0.1:9464",
          Path.of("/var/lib/tierd"),
          Path.of(DEFAULT_SOCKET),
          Path.of("/sys/fs/cgroup"),
          "auto",
          true,
          0.02,
          0.05,
          200 * MIB,
          List.of(),
          List.of());

  public Config(
      String listen,
      Path stateDir,
      Path controlSocket,
      Path cgroupRoot,
      String tracker,
      boolean tlbFlush,
      double cpuBudget,
      double learningBudget,
      long migrationRate,
      List<List<Integer>> tiers,
      List<GroupConfig> groups) {
    this(
        listen,
        stateDir,
        controlSocket,
        cgroupRoot,
        tracker,
        tlbFlush,
        cpuBudget,
        learningBudget,
        migrationRate,
        tiers,
        groups,
        Map.of());
  }

  public Config(
      String listen,
      Path stateDir,
      Path controlSocket,
      Path cgroupRoot,
      String tracker,
      boolean tlbFlush,
      double cpuBudget,
      double learningBudget,
      long migrationRate,
      List<List<Integer>> tiers,
      List<GroupConfig> groups,
      Map<Integer, List<List<Integer>>> tiersByHome) {
    this(
        listen,
        stateDir,
        controlSocket,
        cgroupRoot,
        tracker,
        tlbFlush,
        cpuBudget,
        learningBudget,
        migrationRate,
        tiers,
        groups,
        tiersByHome,
        true);
  }

  public Config withGroups(List<GroupConfig> replacement) {
    return withLoad(cpuBudget, migrationRate, replacement);
  }

  public Config withLoad(double budget, long rate, List<GroupConfig> replacement) {
    return new Config(
        listen,
        stateDir,
        controlSocket,
        cgroupRoot,
        tracker,
        tlbFlush,
        budget,
        learningBudget,
        rate,
        tiers,
        replacement,
        tiersByHome,
        hardwareSampling);
  }

  /** Returns the config as a document that reads back as itself. */
  public Map<String, Object> toDocument() {
    Map<String, Object> document = new LinkedHashMap<>();
    document.put("version", ConfigReader.VERSION);
    document.put("listen", listen);
    document.put("state-dir", stateDir.toString());
    document.put("control-socket", controlSocket.toString());
    document.put("cgroup-root", cgroupRoot.toString());
    document.put("tracker", tracker);
    document.put("tlb-flush", tlbFlush);
    document.put("hardware-sampling", hardwareSampling ? "auto" : "off");
    document.put("cpu-budget", Values.spellPercentage(cpuBudget));
    document.put("learning-budget", Values.spellPercentage(learningBudget));
    document.put("migration-rate", Values.spellSize(migrationRate) + "/s");
    document.put("tiers", tiersByHome.isEmpty() ? tiers : tiersByHome);
    document.put("groups", groups.stream().map(GroupConfig::toDocument).toList());
    return document;
  }

  /** Returns the keys that differ in another config and take effect only at start-up. */
  public List<String> keysNeedingRestart(Config next) {
    Map<String, Object> before = toDocument();
    Map<String, Object> after = next.toDocument();
    return Stream.of(
            "listen",
            "state-dir",
            "control-socket",
            "cgroup-root",
            "tracker",
            "tlb-flush",
            "hardware-sampling",
            "learning-budget",
            "tiers")
        .filter(key -> !Objects.equals(before.get(key), after.get(key)))
        .toList();
  }
}
