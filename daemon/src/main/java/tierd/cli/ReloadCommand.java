package tierd.cli;

import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(name = "reload", description = "Make the daemon read its config again.")
final class ReloadCommand extends Subcommand {
  @Mixin private DaemonClient daemon = new DaemonClient();

  @Override
  void run() throws IOException {
    out().println(daemon.ask("reload"));
  }
}
