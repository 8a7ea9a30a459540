package tierd.config;

import static tierd.host.Units.GIB;
import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import tierd.linux.IoErrors;
import tierd.text.BadInputException;
import tierd.text.Text;
import tierd.text.Values;

/** Reads the main file and then its drop-ins in name order. Groups add up; later settings win. */
public final class ConfigReader {
  static final int VERSION = 1;
  static final List<String> KEYS =
      List.of(
          "version",
          "listen",
          "state-dir",
          "control-socket",
          "cgroup-root",
          "tracker",
          "tlb-flush",
          "hardware-sampling",
          "cpu-budget",
          "learning-budget",
          "migration-rate",
          "tiers",
          "groups");

  private static final int MAX_GROUPS = 1000;

  /** Stands for no limit: no host copies this fast. */
  private static final long FASTEST_RATE = 1024 * GIB;

  private static final Pattern DROP_IN = Pattern.compile("(?i)[^.#].*\\.ya?ml");
  private static final Pattern LISTEN = Pattern.compile("(\\[[0-9a-f:.]+]|[a-z0-9.-]*):(\\d{1,5})");

  private final Map<String, Setting> settings = new HashMap<>();
  private final List<Setting> groups = new ArrayList<>();

  private ConfigReader() {}

  public static Config read(Path file) {
    ConfigReader reader = new ConfigReader();
    YamlFile.read(file).forEach(reader::add);
    for (Path dropIn : dropIns(file.resolveSibling("conf.d"))) {
      YamlFile.read(dropIn).forEach(reader::add);
    }
    return reader.build();
  }

  private static List<Path> dropIns(Path directory) {
    if (!Files.isDirectory(directory)) {
      return List.of();
    }
    try (Stream<Path> entries = Files.list(directory)) {
      return entries
          .filter(
              entry ->
                  DROP_IN.matcher(entry.getFileName().toString()).matches()
                      && !Files.isDirectory(entry))
          .sorted()
          .toList();
    } catch (IOException e) {
      throw BadInputException.at(directory, 0, IoErrors.cause(e));
    }
  }

  /** A document is a config, one group, or a list of groups. */
  private void add(Setting document) {
    if (document.isList()
        || (document.hasAnyKey(List.of("name", "cgroup", "qos", "pods"))
            && !document.hasAnyKey(KEYS))) {
      addGroups(document);
      return;
    }
    document
        .entries(KEYS)
        .forEach(
            (key, value) -> {
              if (key.equals("groups")) {
                addGroups(value);
              } else if (key.equals("version")
                  && value.as(text -> Values.count(text, 1, 9999)) != VERSION) {
                throw value.error("this release reads version " + VERSION);
              } else {
                settings.put(key, value);
              }
            });
  }

  private void addGroups(Setting list) {
    groups.addAll(list.items());
    if (groups.size() > MAX_GROUPS) {
      throw list.error("the limit is " + MAX_GROUPS + " groups");
    }
  }

  private Config build() {
    Config defaults = Config.DEFAULTS;
    Path cgroupRoot = Setting.get(settings, "cgroup-root", Values::path, defaults.cgroupRoot());
    return new Config(
        Setting.get(settings, "listen", ConfigReader::listen, defaults.listen()),
        Setting.get(settings, "state-dir", Values::path, defaults.stateDir()),
        Setting.get(settings, "control-socket", Values::path, defaults.controlSocket()),
        cgroupRoot,
        Setting.get(
            settings,
            "tracker",
            text ->
                Values.choice(
                    text, Stream.concat(Stream.of("auto"), Config.TRACKERS.stream()).toList()),
            defaults.tracker()),
        Setting.get(settings, "tlb-flush", Values::flag, defaults.tlbFlush()),
        Setting.get(settings, "cpu-budget", ConfigReader::budget, defaults.cpuBudget()),
        Setting.get(settings, "learning-budget", ConfigReader::budget, defaults.learningBudget()),
        Setting.get(settings, "migration-rate", ConfigReader::rate, defaults.migrationRate()),
        TiersReader.common(settings.get("tiers")),
        readGroups(cgroupRoot),
        TiersReader.byHome(settings.get("tiers")),
        Setting.get(
            settings, "hardware-sampling", ConfigReader::sampling, defaults.hardwareSampling()));
  }

  /** Tools that rewrite YAML turn {@code off} into {@code false}. */
  private static boolean sampling(String text) {
    return !List.of("false", "no").contains(Text.lower(Values.tidy(text)))
        && Values.choice(text, List.of("auto", "off")).equals("auto");
  }

  private List<GroupConfig> readGroups(Path cgroupRoot) {
    Map<String, Setting> places = new HashMap<>();
    List<GroupConfig> read = new ArrayList<>();
    for (Setting setting : groups) {
      GroupConfig group = GroupReader.read(setting, cgroupRoot);
      Setting earlier = places.putIfAbsent(group.name(), setting);
      if (earlier != null) {
        throw setting.error(
            "group "
                + Text.quote(group.name())
                + " is already defined at "
                + earlier.file()
                + ":"
                + earlier.line());
      }
      read.add(group);
    }
    return List.copyOf(read);
  }

  private static String listen(String text) {
    String address = Text.lower(Values.tidy(text));
    Matcher parts = LISTEN.matcher(address);
    if (!address.equals("off")
        && !(parts.matches() && Integer.parseInt(parts.group(2)) <= 65_535)) {
      throw new BadInputException(
          Text.quote(text) + " is not an address such as 127.0.0.1:9464, or off");
    }
    return address;
  }

  public static double budget(String text) {
    double share = Values.isUnlimited(text) ? 1 : Values.percentage(text);
    if (share < 0.0001) {
      throw new BadInputException("it must be at least 0.01%");
    }
    return share;
  }

  public static long rate(String text) {
    long rate = Values.isUnlimited(text) ? FASTEST_RATE : Values.bytesPerSecond(text);
    if (rate < PAGE) {
      throw new BadInputException(
          Text.quote(text) + " is less than a page a second; write a rate such as 200MiB/s");
    }
    return rate;
  }
}
