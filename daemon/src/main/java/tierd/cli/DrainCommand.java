package tierd.cli;

import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;
import tierd.text.Text;

@Command(
    name = "drain",
    description = "Move all groups' memory off a node and keep it off, so that it can go offline.")
final class DrainCommand extends Subcommand {
  @Mixin private DaemonClient daemon = new DaemonClient();

  @Parameters(paramLabel = "NODE", description = "Its number, as topology shows it.")
  private String node = "";

  @Override
  void run() throws IOException {
    Progress progress = new Progress(err());
    out()
        .print(
            daemon.askAndWait(
                "drain",
                node,
                () ->
                    progress.accept(
                        Text.bytes(Double.parseDouble(daemon.ask("bytes-on", node)))
                            + " is still there")));
  }
}
