package tierd.cli;

import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import tierd.config.Config;
import tierd.config.ConfigReader;
import tierd.text.BadInputException;
import tierd.text.Text;

/** The option by which a command that describes a host finds the tiers that its config sets. */
final class HostConfig {
  @Option(
      names = "--config",
      paramLabel = "FILE",
      description = "Whose 'tiers' to use. Default: " + Config.DEFAULT_FILE + ", if it is there.")
  private @Nullable Path file;

  /**
   * A host can be described though its usual config is unreadable, so that draws only a warning.
   */
  Config read(Path sysroot, PrintWriter err) {
    if (file != null) {
      return ConfigReader.read(file);
    }
    Path usual = sysroot.resolve(Config.DEFAULT_FILE.substring(1));
    try {
      return Files.exists(usual) ? ConfigReader.read(usual) : Config.DEFAULTS;
    } catch (BadInputException e) {
      err.println(
          "tierd: warning: the config is ignored: "
              + Text.printable(String.valueOf(e.getMessage())));
      err.flush();
      return Config.DEFAULTS;
    }
  }
}
