package tierd.cli;

import java.io.IOException;
import java.nio.file.Path;
import picocli.CommandLine.Option;
import tierd.config.Config;
import tierd.service.ControlSocket;
import tierd.status.Status;
import tierd.text.BadInputException;
import tierd.text.Json;

/** How commands reach the running daemon. */
final class DaemonClient {
  @Option(
      names = "--socket",
      paramLabel = "PATH",
      description = "The daemon's control socket. Default: " + Config.DEFAULT_SOCKET + ".")
  private Path socket = Path.of(Config.DEFAULT_SOCKET);

  String ask(String command) throws IOException {
    ControlSocket.Answer answer = ControlSocket.ask(socket, command);
    return switch (answer.exitCode()) {
      case 0 -> answer.text();
      case 2 -> throw new BadInputException(answer.text());
      default -> throw new IOException(answer.text());
    };
  }

  Status status() throws IOException {
    return Json.read(ask("status"), Status.class);
  }
}
