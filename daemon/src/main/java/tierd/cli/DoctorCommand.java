package tierd.cli;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tierd.doctor.Doctor;
import tierd.doctor.Finding;
import tierd.linux.SystemFiles;
import tierd.text.BadInputException;
import tierd.text.Json;
import tierd.text.Table;
import tierd.text.Text;

@Command(
    name = "doctor",
    description = "Check this host, and say how to fix what is wrong. Exits 1 if tierd cannot run.")
final class DoctorCommand extends Subcommand {
  @Option(
      names = "--sysroot",
      paramLabel = "DIR",
      description = "Read DIR/sys, DIR/proc and DIR/dev instead of this host's.")
  private Path sysroot = Path.of("/");

  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  @Mixin private HostConfig config = new HostConfig();

  @Override
  void run() {
    if (!Files.isDirectory(sysroot)) {
      throw BadInputException.at(sysroot, 0, "no such directory");
    }
    List<Finding> findings = Doctor.examine(new SystemFiles(sysroot), config.read(sysroot, err()));
    if (json) {
      out().println(Json.write(Map.of("findings", findings)));
    } else {
      Table table = new Table("CHECK", "RESULT", "");
      for (Finding finding : findings) {
        table.row(finding.check(), Text.lower(finding.level()), finding.detail());
        if (!finding.fix().isEmpty()) {
          table.row("", "", "fix: " + finding.fix());
        }
      }
      out().print(table);
    }
    exitWith(findings.stream().anyMatch(finding -> finding.level() == Finding.Level.FAIL) ? 1 : 0);
  }
}
