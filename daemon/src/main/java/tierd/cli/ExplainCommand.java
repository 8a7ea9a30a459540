package tierd.cli;

import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "explain",
    description = "Say why a group's slow memory is slow, and what would change that.")
final class ExplainCommand extends Subcommand {
  @Mixin private DaemonClient daemon = new DaemonClient();

  @Parameters(paramLabel = "GROUP", description = "As status shows it, or as the config names it.")
  private String group = "";

  @Override
  void run() throws IOException {
    out().print(daemon.ask("explain", group));
  }
}
