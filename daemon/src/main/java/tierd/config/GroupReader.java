package tierd.config;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tierd.catalog.Policies;
import tierd.host.Selector;
import tierd.policy.Parameter;
import tierd.policy.Params;
import tierd.policy.PolicyType;
import tierd.text.BadInputException;
import tierd.text.Text;
import tierd.text.Values;

/** Reads one group. */
final class GroupReader {
  static final List<String> KEYS =
      List.of(
          "name",
          "cgroup",
          "qos",
          "pods",
          "exclude",
          "pods-may-opt-out",
          "split",
          "policy",
          "params",
          "fast-limit",
          "fast-min",
          "slow-access-target",
          "swap",
          "swap-stall-target",
          "weight",
          "move-shared",
          "move-own-segments",
          "move-hugetlb",
          "move-cache");

  private static final double LOWEST_TARGET = 0.001;
  private static final double LOWEST_STALL_TARGET = 0.0001;
  private static final int MAX_NAME = 128;
  private static final int MAX_PATTERNS = 256;

  private GroupReader() {}

  static GroupConfig read(Setting group, Path cgroupRoot) {
    Map<String, Setting> entries = group.entries(KEYS);
    GroupConfig config = read(group, entries, cgroupRoot);
    if (config.selector().cgroups().isEmpty() && config.selector().pods().isEmpty()) {
      throw group.error("group " + Text.quote(config.name()) + " has no 'cgroup', 'qos' or 'pods'");
    }
    return config;
  }

  /** Reads the {@link #KEYS} among some entries, which need not name a cgroup. */
  static GroupConfig read(Setting group, Map<String, Setting> entries, Path cgroupRoot) {
    String name = Setting.get(entries, "name", GroupReader::name, "");
    if (name.isEmpty()) {
      throw group.error("this group has no 'name'");
    }
    Set<String> cgroups = patterns(entries.get("cgroup"), cgroupRoot);
    items(entries.get("qos"))
        .forEach(
            item ->
                cgroups.addAll(
                    CgroupPatterns.ofPods(
                        item.as(text -> Values.choice(text, CgroupPatterns.QOS_CLASSES)))));
    PolicyType policy = Setting.get(entries, "policy", Policies::named, Policies.DEFAULT);
    Setting limitSetting = entries.get("fast-limit");
    FastSize limit =
        limitSetting == null || limitSetting.as(Values::isUnlimited)
            ? null
            : limitSetting.as(FastSize::parse);
    FastSize min = Setting.get(entries, "fast-min", FastSize::parse, FastSize.ZERO);
    if (limitSetting != null && limit != null && min.surelyExceeds(limit)) {
      throw limitSetting.error("it is below fast-min");
    }
    double target = Setting.get(entries, "slow-access-target", GroupReader::target, 0.0);
    return new GroupConfig(
        new Selector(
            name,
            List.copyOf(cgroups),
            0,
            Setting.get(entries, "split", Values::flag, false),
            Setting.get(entries, "move-cache", Values::flag, true),
            items(entries.get("pods")).stream().map(PodsReader::read).toList(),
            List.copyOf(patterns(entries.get("exclude"), cgroupRoot)),
            Setting.get(entries, "pods-may-opt-out", Values::flag, true),
            limit != null || target > 0),
        policy,
        params(entries.get("params"), policy),
        limit,
        min,
        Setting.get(
            entries, "weight", text -> Values.count(text, 1, 10_000), GroupConfig.DEFAULT_WEIGHT),
        Setting.get(entries, "move-shared", Values::flag, false),
        // An explicit "move-shared: false" means that nothing shared moves.
        Setting.get(
            entries,
            "move-own-segments",
            Values::flag,
            Setting.get(entries, "move-shared", Values::flag, true)),
        Setting.get(entries, "move-hugetlb", Values::flag, true),
        target,
        Setting.get(entries, "swap", text -> swap(text, policy), false),
        Setting.get(
            entries,
            "swap-stall-target",
            GroupReader::stallTarget,
            GroupConfig.DEFAULT_STALL_TARGET));
  }

  private static boolean swap(String text, PolicyType policy) {
    boolean swap = Values.flag(text);
    if (swap && policy.movesMemory() && !policy.weighsMoves()) {
      throw new BadInputException("policy " + policy.name() + " cannot use swap; choose auto");
    }
    return swap;
  }

  private static double stallTarget(String text) {
    double share = Values.percentage(text);
    if (share < LOWEST_STALL_TARGET) {
      throw new BadInputException(
          "it must be at least 0.01%; for no stalls at all, set 'swap: false'");
    }
    return share;
  }

  private static Set<String> patterns(@Nullable Setting setting, Path cgroupRoot) {
    Set<String> patterns = new LinkedHashSet<>();
    items(setting)
        .forEach(
            item -> patterns.addAll(item.as(text -> CgroupPatterns.listedIn(text, cgroupRoot))));
    return patterns;
  }

  private static List<Setting> items(@Nullable Setting setting) {
    if (setting != null && setting.items().size() > MAX_PATTERNS) {
      throw setting.error("the limit is " + MAX_PATTERNS + " entries");
    }
    return setting == null ? List.of() : setting.items();
  }

  private static double target(String text) {
    double share = Values.percentage(text);
    if (share < LOWEST_TARGET) {
      throw new BadInputException(
          "it must be at least 0.1%; to keep the group in fast memory, use fast-min");
    }
    return share;
  }

  private static String name(String text) {
    if (text.length() > MAX_NAME) {
      throw new BadInputException("it is longer than the limit of " + MAX_NAME + " characters");
    }
    return Values.tidy(text);
  }

  private static Params params(@Nullable Setting params, PolicyType policy) {
    if (params == null) {
      return policy.resolve(Map.of());
    }
    Map<String, String> given = new HashMap<>();
    params
        .entries(policy.parameters().stream().map(Parameter::name).toList())
        .forEach((key, value) -> given.put(key, value.as(policy.parameter(key).normaliser())));
    return params.checked(() -> policy.resolve(given));
  }
}
