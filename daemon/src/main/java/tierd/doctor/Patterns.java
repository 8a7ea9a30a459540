package tierd.doctor;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import tierd.config.CgroupPatterns;
import tierd.config.Config;
import tierd.config.GroupConfig;
import tierd.host.PodSelector;
import tierd.linux.CgroupGlob;
import tierd.linux.Cgroups;
import tierd.text.Text;

/** Finds the cgroup patterns of a config that match nothing on this host. */
public final class Patterns {
  private static final int MOST_WARNINGS = 20;
  private static final int MOST_OFFERS = 3;

  /** Longer patterns are not compared letter by letter. */
  private static final int LONGEST_COMPARED = 256;

  private static final String LABEL = "\\p{Alnum}([\\w.-]*\\p{Alnum})?";
  private static final Pattern LABEL_KEY = Pattern.compile("([a-z0-9.-]+/)?" + LABEL);
  private static final Pattern LABEL_VALUE = Pattern.compile("(" + LABEL + ")?");

  private Patterns() {}

  /** Returns a warning for each, with the cgroups that may have been meant. */
  public static List<String> unmatched(Config config) {
    Cgroups cgroups = new Cgroups(config.cgroupRoot());
    if (cgroups.mode().equals("none")) {
      return List.of();
    }
    List<String> existing = cgroups.paths(new CgroupGlob("/**"));
    return config.groups().stream()
        .flatMap(group -> warnings(group, cgroups, existing))
        .limit(MOST_WARNINGS)
        .toList();
  }

  /** Returns a warning for each label that Kubernetes would let no pod have. */
  public static List<String> impossibleLabels(Config config) {
    List<String> warnings = new ArrayList<>();
    for (GroupConfig group : config.groups()) {
      for (PodSelector pods : group.selector().pods()) {
        pods.labels()
            .forEach(
                (key, value) -> {
                  if (!LABEL_KEY.matcher(key).matches()
                      || !LABEL_VALUE
                          .matcher(value.replaceAll("\\{[^}]*}|\\[[^]]*]|[*?]", "x"))
                          .matches()) {
                    warnings.add(
                        "group "
                            + Text.quote(group.name())
                            + ": no pod can have the label "
                            + Text.quote(key + "=" + value)
                            + "; a label holds only ASCII letters, digits, '-', '_' and '.', with a"
                            + " letter or digit at each end. Write several values as '{a,b}'");
                  }
                });
      }
    }
    return warnings.stream().limit(MOST_WARNINGS).toList();
  }

  private static Stream<String> warnings(
      GroupConfig group, Cgroups cgroups, List<String> existing) {
    String subject = "group " + Text.quote(group.name()) + ": ";
    if (group.selector().cgroups().contains("/*")) {
      // It takes the whole host, and its other patterns only divide what happens to be there.
      return Stream.empty();
    }
    // A pod is under one of the kubelet's layouts, never all.
    List<String> ofPods =
        group.selector().cgroups().stream().filter(CgroupPatterns::isOfPods).toList();
    boolean noPods =
        !ofPods.isEmpty() && ofPods.stream().allMatch(pattern -> isUnmatched(pattern, cgroups));
    return Stream.concat(
        noPods ? Stream.of(subject + "no pod of its 'qos' is on this host") : Stream.empty(),
        group.selector().cgroups().stream()
            .filter(pattern -> !ofPods.contains(pattern) && isUnmatched(pattern, cgroups))
            .map(
                pattern ->
                    subject
                        + Text.quote(pattern)
                        + " matches no cgroup on this host"
                        + offers(pattern, cgroups, existing)));
  }

  private static boolean isUnmatched(String pattern, Cgroups cgroups) {
    return cgroups.paths(new CgroupGlob(pattern)).isEmpty();
  }

  /** The same name at another level comes first, then paths with a slip or two. */
  private static String offers(String pattern, Cgroups cgroups, List<String> existing) {
    String name = pattern.substring(pattern.lastIndexOf('/') + 1);
    List<String> near = new ArrayList<>();
    if (!name.replace("*", "").isEmpty()) {
      near.addAll(cgroups.paths(new CgroupGlob("/**/" + name)));
      near.addAll(cgroups.paths(new CgroupGlob("/**/" + name + "[.@-]*")));
    }
    String typed = Text.lower(pattern.replace("*", ""));
    int slips = Math.min(typed.length() / 4, Math.max(2, typed.length() / 8));
    existing.stream()
        .filter(
            path ->
                typed.length() <= LONGEST_COMPARED
                    && Math.abs(path.length() - typed.length()) <= slips)
        .filter(path -> Text.editDistance(typed, Text.lower(path)) <= slips)
        .sorted(Comparator.comparingInt(path -> Text.editDistance(typed, Text.lower(path))))
        .forEach(near::add);
    return near.stream().allMatch("/"::equals)
        ? ""
        : near.stream()
            .filter(path -> !path.equals("/"))
            .distinct()
            .limit(MOST_OFFERS)
            .map(path -> "'" + Text.printable(path) + "'")
            .collect(Collectors.joining(" or ", "; did you mean ", "?"));
  }
}
