package tierd.service;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tierd.linux.IoErrors;

/** Keeps a second tierd off the host: the two would clear each other's accessed bits. */
public final class InstanceLock implements AutoCloseable {
  private final FileChannel channel;

  private InstanceLock(FileChannel channel) {
    this.channel = channel;
  }

  /** Returns null if another tierd holds it. */
  public static @Nullable InstanceLock tryAcquire(Path controlSocket) throws IOException {
    FileChannel channel;
    Path file = controlSocket.toAbsolutePath().resolveSibling("tierd.lock");
    try {
      Files.createDirectories(
          file.getParent(),
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
      channel =
          FileChannel.open(
              file,
              Set.of(
                  StandardOpenOption.CREATE, StandardOpenOption.WRITE, LinkOption.NOFOLLOW_LINKS),
              PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    } catch (IOException e) {
      throw new IOException(
          "cannot create " + file + ": " + IoErrors.cause(e) + "; tierd must run as root", e);
    }
    if (channel.tryLock() == null) {
      channel.close();
      return null;
    }
    return new InstanceLock(channel);
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
