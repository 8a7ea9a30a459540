package tierd.service;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tierd.config.Config;
import tierd.linux.IoErrors;

/** Keeps a second tierd off the host: the two would clear each other's accessed bits. */
public final class InstanceLock implements AutoCloseable {
  private final List<FileChannel> channels = new ArrayList<>();

  private InstanceLock() {}

  /**
   * Returns null if another tierd holds it. One lock is the host's, whatever the config. Another
   * lies beside the socket, where earlier releases keep theirs.
   */
  public static @Nullable InstanceLock tryAcquire(Path controlSocket) throws IOException {
    Set<Path> directories = new LinkedHashSet<>();
    for (Path socket : List.of(Path.of(Config.DEFAULT_SOCKET), controlSocket)) {
      directories.add(create(requireNonNull(socket.toAbsolutePath().getParent())));
    }
    InstanceLock lock = new InstanceLock();
    for (Path directory : directories) {
      FileChannel channel = open(directory.resolve("tierd.lock"));
      lock.channels.add(channel);
      if (channel.tryLock() == null) {
        lock.close();
        return null;
      }
    }
    return lock;
  }

  private static Path create(Path directory) throws IOException {
    try {
      if (!Files.isDirectory(directory)) {
        Files.createDirectories(
            directory,
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
      }
      return directory.toRealPath();
    } catch (IOException e) {
      throw refusal(directory, e);
    }
  }

  private static FileChannel open(Path file) throws IOException {
    try {
      return FileChannel.open(
          file,
          Set.of(StandardOpenOption.CREATE, StandardOpenOption.WRITE, LinkOption.NOFOLLOW_LINKS),
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    } catch (IOException e) {
      throw refusal(file, e);
    }
  }

  private static IOException refusal(Path path, IOException cause) {
    return new IOException(
        "cannot create " + path + ": " + IoErrors.cause(cause) + "; tierd must run as root", cause);
  }

  @Override
  public void close() throws IOException {
    for (FileChannel channel : channels) {
      channel.close();
    }
  }
}
