package tierd.cli;

import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;
import tierd.status.Status;
import tierd.text.Text;

@Command(
    name = "restore",
    description =
        "Bring a group's memory back to its fastest tier, as far as there is room, and pause it.")
final class RestoreCommand extends Subcommand {
  @Mixin private DaemonClient daemon = new DaemonClient();

  @Parameters(paramLabel = "GROUP", description = "As status shows it, or as the config names it.")
  private String group = "";

  @Override
  void run() throws IOException {
    Progress progress = new Progress(err());
    out()
        .print(
            daemon.askAndWait(
                "restore",
                group,
                () -> progress.accept(Text.bytes(slowBytes()) + " is still slow")));
  }

  private double slowBytes() throws IOException {
    return daemon.status().groups().stream()
        .filter(
            found ->
                found.title().equals(group)
                    || found.name().equals(group)
                    || found.name().startsWith(group + ":"))
        .flatMap(found -> found.tiers().stream().skip(1))
        .mapToDouble(Status.TierStatus::bytes)
        .sum();
  }
}
