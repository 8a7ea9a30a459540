package tierd.config;

import static tierd.host.Units.GIB;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.SECOND;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import tierd.text.BadInputException;
import tierd.text.Text;
import tierd.text.Values;

/** Reads a scenario file, with the same spellings and errors as a config. */
public final class ScenarioReader {
  private static final int VERSION = 1;
  private static final int MOST_SOCKETS = 8;
  private static final int MOST_GROUPS = 1000;
  private static final int MOST_PROCESSES = 20_000;
  private static final long MOST_HOST_BYTES = 16 * 1024 * GIB;
  private static final long LONGEST = 24 * 3600 * SECOND;
  private static final List<String> KEYS =
      List.of("version", "duration", "host", "groups", "cpu-budget", "migration-rate");
  private static final List<String> GROUP_KEYS =
      Stream.concat(
              GroupReader.KEYS.stream(),
              Stream.of(
                  "workload",
                  "thp",
                  "socket",
                  "count",
                  "processes",
                  "shared",
                  "start",
                  "grows-at",
                  "process-lifetime"))
          .toList();

  private ScenarioReader() {}

  public static Scenario read(Path file) {
    List<Setting> documents = YamlFile.read(file);
    if (documents.size() != 1) {
      throw BadInputException.at(
          file, 0, "a scenario is one YAML document, with 'duration', 'host' and 'groups'");
    }
    Setting top = documents.get(0);
    Map<String, Setting> entries = top.entries(KEYS);
    Setting.get(entries, "version", ScenarioReader::version, VERSION);
    long duration = required(top, entries, "duration").as(ScenarioReader::duration);
    Setting host = required(top, entries, "host");
    Map<String, Setting> sizes = host.entries(List.of("sockets", "fast", "slow", "swap"));
    int sockets = Setting.get(sizes, "sockets", text -> Values.count(text, 1, MOST_SOCKETS), 1);
    long fast = required(host, sizes, "fast").as(ScenarioReader::nodeSize);
    long swap = Setting.get(sizes, "swap", ScenarioReader::nodeSize, 0L);
    long slow =
        swap > 0 && !sizes.containsKey("slow")
            ? 0
            : required(host, sizes, "slow").as(ScenarioReader::nodeSize);
    if (fast + slow > MOST_HOST_BYTES / sockets) {
      throw host.error("it is larger than the limit of " + Text.bytes((double) MOST_HOST_BYTES));
    }

    List<GroupConfig> configs = new ArrayList<>();
    List<Scenario.Tenant> tenants = new ArrayList<>();
    Setting groups = required(top, entries, "groups");
    for (Setting group : groups.items()) {
      Map<String, Setting> keys = group.entries(GROUP_KEYS);
      GroupConfig config = GroupReader.read(group, keys, Config.DEFAULTS.cgroupRoot());
      configs.add(config);
      tenants.add(tenant(config.name(), group, keys, sockets, duration));
    }
    check(groups, tenants);
    Config config =
        Config.DEFAULTS.withLoad(
            Setting.get(entries, "cpu-budget", ConfigReader::budget, Config.DEFAULTS.cpuBudget()),
            Setting.get(
                entries, "migration-rate", ConfigReader::rate, Config.DEFAULTS.migrationRate()),
            List.copyOf(configs));
    return new Scenario(duration, sockets, fast, slow, config, List.copyOf(tenants), swap);
  }

  private static Scenario.Tenant tenant(
      String name, Setting group, Map<String, Setting> keys, int sockets, long duration) {
    long start = Setting.get(keys, "start", text -> moment(text, 0, duration), 0L);
    Setting thp = keys.get("thp");
    Setting workload = required(group, keys, "workload");
    return new Scenario.Tenant(
        name,
        workload.as(Values::tidy),
        thp == null ? null : thp.as(Values::flag),
        Setting.get(keys, "socket", text -> Values.count(text, 0, sockets - 1), 0),
        Setting.get(keys, "count", text -> Values.count(text, 1, MOST_GROUPS), 0),
        Setting.get(keys, "processes", text -> Values.count(text, 1, MOST_PROCESSES), 1),
        Setting.get(keys, "shared", Values::flag, false),
        start,
        Setting.get(keys, "grows-at", text -> moment(text, start, duration), start),
        Setting.get(keys, "process-lifetime", ScenarioReader::duration, 0L),
        workload.file(),
        workload.line());
  }

  private static void check(Setting groups, List<Scenario.Tenant> tenants) {
    Set<String> names = new HashSet<>();
    long count = 0;
    long processes = 0;
    for (Scenario.Tenant tenant : tenants) {
      count += Math.max(1, tenant.count());
      processes += (long) Math.max(1, tenant.count()) * tenant.processes();
      if (count > MOST_GROUPS || processes > MOST_PROCESSES) {
        throw tenant.error(
            "the limit is " + MOST_GROUPS + " groups and " + MOST_PROCESSES + " processes in all");
      }
      for (String name :
          Stream.concat(Stream.of(tenant.name()), tenant.groupNames().stream())
              .distinct()
              .toList()) {
        if (!names.add(name)) {
          throw tenant.error("group " + Text.quote(name) + " is already defined");
        }
      }
    }
    if (tenants.isEmpty()) {
      throw groups.error("there must be at least one");
    }
  }

  private static Setting required(Setting parent, Map<String, Setting> entries, String key) {
    Setting setting = entries.get(key);
    if (setting == null) {
      throw parent.error("'" + key + "' is missing");
    }
    return setting;
  }

  private static int version(String text) {
    if (Values.count(text, 1, 9999) != VERSION) {
      throw new BadInputException("this release reads version " + VERSION);
    }
    return VERSION;
  }

  private static long duration(String text) {
    long nanos = Values.duration(text);
    if (nanos < SECOND || nanos > LONGEST) {
      throw new BadInputException(Text.quote(text) + " is not between 1s and 24h");
    }
    return nanos;
  }

  private static long moment(String text, long earliest, long end) {
    long nanos = Values.tidy(text).equals("0") ? 0 : Values.duration(text);
    if (nanos < earliest || nanos >= end) {
      throw new BadInputException(
          Text.quote(text)
              + (nanos < earliest ? " is before the group's start" : " is not before the end"));
    }
    return nanos;
  }

  private static long nodeSize(String text) {
    long bytes = Values.size(text);
    if (bytes < HUGE_PAGE || bytes > MOST_HOST_BYTES) {
      throw new BadInputException(
          Text.quote(text) + " is not between 2MiB and 16TiB; write a size such as 256GiB");
    }
    return bytes;
  }
}
