package tierd.cli;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import tierd.catalog.Policies;
import tierd.config.Config;
import tierd.config.ConfigReader;
import tierd.config.GroupConfig;
import tierd.host.Selector;
import tierd.linux.SystemFiles;
import tierd.service.Rehearsal;

/** Uses the classes that {@code archive-classes} should keep. */
@Command(name = "rehearse", hidden = true)
final class RehearseCommand extends Subcommand {
  /** Its cgroup is in no system, so the sample group has no processes. */
  private static final String CONFIG =
      """
      migration-rate: 200000000
      groups: [{name: a, cgroup: /tierd-rehearsal.none, fast-limit: 50%}]
      """;

  private static final String SCENARIO =
      """
      duration: 20s
      host: {fast: 64MiB, slow: 1GiB}
      groups:
        - {name: idle, thp: true, workload: "hot:size=60MiB:hot=2MiB:hot-share=1:rate=1"}
        - {name: busy, shared: true, processes: 3, workload: "zipf:size=32MiB:rate=5000"}
      """;

  /** What needs the module or a tiered host cannot be run here, but it can be loaded. */
  private static final Pattern LIVE_CLASS =
      Pattern.compile("(tierd/(census|engine|host|linux|live|service)/.*)\\.class");

  @Override
  void run() throws IOException {
    Path directory = Files.createTempDirectory("tierd");
    Path config = directory.resolve("tierd.yaml");
    Path scenario = directory.resolve("scenario.yaml");
    try {
      Main.commandLine()
          .execute("simulate", "--scenario", Files.writeString(scenario, SCENARIO).toString());
      watchChild(ConfigReader.read(Files.writeString(config, CONFIG)));
    } finally {
      Files.deleteIfExists(config);
      Files.deleteIfExists(scenario);
      Files.delete(directory);
    }
    Main.commandLine()
        .execute(
            "simulate",
            "--json",
            "--workload=hot:size=64MiB:hot=8MiB:hot-share=1:duration=12s",
            "--policy=auto,amp,idt:threshold=q2");
    loadLiveClassesBeside(Main.class);
    loadLiveClassesBeside(SystemFiles.class);
  }

  private static void watchChild(Config sample) throws IOException {
    Process child = new ProcessBuilder("cat").start();
    try {
      Selector selector = new Selector("child", List.of(), (int) child.pid(), false);
      GroupConfig group =
          GroupConfig.of(selector, Policies.DEFAULT, Policies.DEFAULT.resolve(Map.of()));
      Rehearsal.run(
          sample.withGroups(Stream.concat(sample.groups().stream(), Stream.of(group)).toList()));
    } finally {
      child.destroy();
    }
  }

  private static void loadLiveClassesBeside(Class<?> member) throws IOException {
    URI location = URI.create(member.getProtectionDomain().getCodeSource().getLocation() + "");
    try (JarFile jar = new JarFile(Path.of(location).toFile())) {
      for (JarEntry entry : jar.stream().toList()) {
        Matcher name = LIVE_CLASS.matcher(entry.getName());
        if (name.matches()) {
          Class.forName(name.group(1).replace('/', '.'), false, member.getClassLoader());
        }
      }
    } catch (ClassNotFoundException e) {
      throw new IOException(location + " is damaged", e);
    }
  }
}
