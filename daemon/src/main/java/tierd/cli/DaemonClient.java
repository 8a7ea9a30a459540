package tierd.cli;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import tierd.config.Config;
import tierd.config.ConfigReader;
import tierd.service.ControlSocket;
import tierd.status.Status;
import tierd.text.BadInputException;
import tierd.text.Json;

/** How commands reach the running daemon. */
final class DaemonClient {
  @Option(
      names = "--socket",
      paramLabel = "PATH",
      description =
          "The daemon's control socket. Default: the one in "
              + Config.DEFAULT_FILE
              + ", or "
              + Config.DEFAULT_SOCKET
              + ".")
  private @Nullable Path socket;

  /** A socket that was configured since the daemon started is not there yet. */
  private static Path usualSocket() {
    Path standard = Path.of(Config.DEFAULT_SOCKET);
    Path file = Path.of(Config.DEFAULT_FILE);
    try {
      Path configured = Files.isReadable(file) ? ConfigReader.read(file).controlSocket() : standard;
      return Files.exists(configured) || !Files.exists(standard) ? configured : standard;
    } catch (BadInputException e) {
      if (Files.exists(standard)) {
        return standard;
      }
      throw e;
    }
  }

  String ask(String command) throws IOException {
    socket = socket == null ? usualSocket() : socket;
    ControlSocket.Answer answer = ControlSocket.ask(socket, command);
    return switch (answer.exitCode()) {
      case 0 -> answer.text();
      case 2 -> throw new BadInputException(answer.text());
      default -> throw new IOException(answer.text());
    };
  }

  /** An empty subject, as from an unset shell variable, must not be taken for all groups. */
  String ask(String verb, @Nullable String subject) throws IOException {
    if (subject != null && subject.isBlank()) {
      throw new BadInputException("the name is empty");
    }
    return ask(subject == null ? verb : verb + " " + subject);
  }

  /** What a command does while it waits. */
  interface Meanwhile {
    void run() throws IOException;
  }

  /** Asks for long work, which goes on if this process is interrupted. */
  String askAndWait(String verb, String subject, Meanwhile meanwhile) throws IOException {
    FutureTask<String> answer = new FutureTask<>(() -> ask(verb, subject));
    new Thread(answer).start();
    while (true) {
      try {
        return answer.get(3, TimeUnit.SECONDS);
      } catch (TimeoutException stillGoing) {
        meanwhile.run();
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new IOException("interrupted", e);
      } catch (ExecutionException e) {
        if (e.getCause() instanceof IOException failure) {
          throw failure;
        }
        throw (RuntimeException) requireNonNull(e.getCause());
      }
    }
  }

  Status status() throws IOException {
    return Json.read(ask("status"), Status.class);
  }
}
