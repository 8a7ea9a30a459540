package tierd.cli;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "pause",
    description = "Stop moving memory, until resume. A pause outlasts a restart.")
final class PauseCommand extends Subcommand {
  @Mixin private DaemonClient daemon = new DaemonClient();

  @Parameters(
      arity = "0..1",
      paramLabel = "GROUP",
      description = "As status shows it. Default: all.")
  private @Nullable String group;

  @Override
  void run() throws IOException {
    out().print(daemon.ask("pause", group));
  }
}
