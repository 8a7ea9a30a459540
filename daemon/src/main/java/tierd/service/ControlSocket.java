package tierd.service;

import static java.nio.charset.StandardCharsets.UTF_8;
import static tierd.host.Units.MILLISECOND;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import jdk.net.ExtendedSocketOptions;
import tierd.linux.IoErrors;

/**
 * The root-only Unix socket. A client sends a word, perhaps with a subject, and reads an exit code
 * and a text.
 */
public final class ControlSocket implements AutoCloseable {
  private static final int LONGEST_COMMAND = 16384;

  private final Path path;
  private final ServerSocketChannel server = ServerSocketChannel.open(StandardProtocolFamily.UNIX);

  /** The daemon's answer, as the client should exit and print. */
  public record Answer(int exitCode, String text) {}

  /** The caller holds the instance lock, so a socket already there is a dead run's. */
  ControlSocket(Path path, Function<String, Answer> handler) throws IOException {
    this.path = path;
    try {
      if (Files.exists(path) && Files.readAttributes(path, BasicFileAttributes.class).isOther()) {
        Files.delete(path);
      }
      server.bind(UnixDomainSocketAddress.of(path));
      Files.setPosixFilePermissions(path, PosixFilePermissions.fromString("rw-------"));
    } catch (IOException e) {
      throw new IOException("cannot open the control socket " + path + ": " + IoErrors.cause(e), e);
    }
    UserPrincipal owner = Files.getOwner(path);
    Threads.named("control")
        .newThread(
            () -> {
              while (server.isOpen()) {
                accept(owner, handler);
              }
            })
        .start();
  }

  private void accept(UserPrincipal owner, Function<String, Answer> handler) {
    try {
      SocketChannel client = server.accept();
      Threads.named("control").newThread(() -> serve(client, owner, handler)).start();
    } catch (IOException closedOrOutOfFiles) {
      LockSupport.parkNanos(100 * MILLISECOND);
    }
  }

  private static void serve(
      SocketChannel client, UserPrincipal owner, Function<String, Answer> handler) {
    try (client) {
      // The socket's mode is set just after it starts listening, so the peer is checked too.
      if (client.getOption(ExtendedSocketOptions.SO_PEERCRED).user().equals(owner)) {
        Answer answer =
            handler.apply(
                new String(Channels.newInputStream(client).readNBytes(LONGEST_COMMAND), UTF_8)
                    .strip());
        Channels.newOutputStream(client).write((answer.exitCode() + answer.text()).getBytes(UTF_8));
      }
    } catch (IOException clientLeft) {
      // There is nobody to tell.
    }
  }

  public static Answer ask(Path path, String command) throws IOException {
    try (SocketChannel channel = SocketChannel.open(UnixDomainSocketAddress.of(path))) {
      Channels.newOutputStream(channel).write(command.getBytes(UTF_8));
      channel.shutdownOutput();
      String reply = new String(Channels.newInputStream(channel).readAllBytes(), UTF_8);
      if (reply.isEmpty()) {
        throw new IOException("it closed the connection");
      }
      return new Answer(reply.charAt(0) - '0', reply.substring(1));
    } catch (IOException e) {
      throw new IOException(
          "cannot reach tierd at "
              + path
              + ": "
              + e.getMessage()
              + "; is it running, and are you root?",
          e);
    }
  }

  @Override
  public void close() throws IOException {
    server.close();
    Files.deleteIfExists(path);
  }
}
