package tierd.cli;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tierd.text.BadInputException;

@Command(name = "resume", description = "Undo a pause, a restore or a drain.")
final class ResumeCommand extends Subcommand {
  @Mixin private DaemonClient daemon = new DaemonClient();

  @Parameters(
      arity = "0..1",
      paramLabel = "GROUP",
      description = "As status shows it. Default: all.")
  private @Nullable String group;

  @Option(names = "--node", paramLabel = "NODE", description = "Put a drained node back in use.")
  private @Nullable String node;

  @Override
  void run() throws IOException {
    if (node != null && group != null) {
      throw new BadInputException("give a group or --node, not both");
    }
    out().print(node == null ? daemon.ask("resume", group) : daemon.ask("resume-node", node));
  }
}
