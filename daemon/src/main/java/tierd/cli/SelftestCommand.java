package tierd.cli;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tierd.config.Config;
import tierd.doctor.internal.SelfTest;
import tierd.linux.SystemFiles;
import tierd.linux.internal.Platform;
import tierd.service.InstanceLock;
import tierd.text.Json;
import tierd.text.Table;
import tierd.text.Values;

@Command(
    name = "selftest",
    description =
        "Try each tracker and sampler, and move pages, on a buffer of tierd's own. Exits 1 if the"
            + " daemon would not work.")
final class SelftestCommand extends Subcommand {
  @Option(
      names = "--tracker",
      paramLabel = "NAME",
      description = "Try only module, idle-page, damon or procfs.")
  private @Nullable String tracker;

  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  @Mixin private HostConfig hostConfig = new HostConfig();

  @Override
  void run() throws IOException {
    Platform.require();
    Config config = hostConfig.read(SystemFiles.LIVE.root(), err());
    List<String> trackers =
        tracker == null
            ? Config.TRACKERS
            : option("--tracker", tracker, text -> List.of(Values.choice(text, Config.TRACKERS)));
    SelfTest test;
    try (InstanceLock lock = trackers.contains("damon") ? lockIfFree(config) : null) {
      test = SelfTest.run(trackers, config, lock != null, new Progress(err()));
    }
    if (json) {
      out().println(Json.write(test));
    } else {
      Table table = new Table("CHECK", "RESULT", "");
      test.checks().forEach(check -> table.row(check.name(), check.result(), check.detail()));
      out()
          .println(
              table
                  + (test.passed()
                      ? "\ntierd works here."
                      : "\ntierd would not work here; see 'sudo tierd doctor'."));
    }
    exitWith(test.passed() ? 0 : 1);
  }

  private static @Nullable InstanceLock lockIfFree(Config config) {
    try {
      return InstanceLock.tryAcquire(config.controlSocket());
    } catch (IOException notRoot) {
      return null;
    }
  }
}
