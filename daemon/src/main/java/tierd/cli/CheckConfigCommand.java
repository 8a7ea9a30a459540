package tierd.cli;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tierd.catalog.Policies;
import tierd.config.Config;
import tierd.config.ConfigReader;
import tierd.doctor.Patterns;
import tierd.doctor.Sandbox;
import tierd.learn.TensorFlowFiles;
import tierd.linux.SystemFiles;
import tierd.text.Json;
import tierd.text.Text;

@Command(name = "check-config", description = "Check a config file and the conf.d beside it.")
final class CheckConfigCommand extends Subcommand {
  @Parameters(
      paramLabel = "FILE",
      arity = "0..1",
      description = "Default: " + Config.DEFAULT_FILE + ".")
  private Path file = Path.of(Config.DEFAULT_FILE);

  @Option(names = "--json", description = "Print the effective config.")
  private boolean json;

  @Override
  void run() {
    Config config = ConfigReader.read(file);
    Stream.of(
            Patterns.unmatched(config),
            Patterns.impossibleLabels(config),
            Sandbox.unwritable(config, SystemFiles.LIVE),
            missingModels(config))
        .flatMap(List::stream)
        .forEach(warning -> err().println("tierd: warning: " + warning));
    err().flush();
    int groups = config.groups().size();
    out()
        .println(
            json
                ? Json.write(config.toDocument())
                : Text.printable(file + ": ok, " + groups + (groups == 1 ? " group" : " groups")));
  }

  private static List<String> missingModels(Config config) {
    return config.groups().stream()
        .filter(group -> Policies.learns(group.policy()) && !TensorFlowFiles.arePresent())
        .map(
            group ->
                "group " + Text.quote(group.name()) + " will not learn: " + TensorFlowFiles.MISSING)
        .toList();
  }
}
