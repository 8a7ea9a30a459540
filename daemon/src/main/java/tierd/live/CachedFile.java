package tierd.live;

import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import tierd.host.ProcessSnapshot;
import tierd.linux.FileHandle;
import tierd.linux.ProcessFiles;
import tierd.linux.TierdModule;

/**
 * How to reach a file whose cache a group uses. It is found again for each request and never held
 * between two, so that it can be deleted and its mount taken away.
 *
 * @param holder the process in which it was last seen open, or another of that group
 * @param descriptor its number there
 * @param path its name under the holder's root, by which it is found once it has been closed
 */
record CachedFile(
    ProcessSnapshot.Id id,
    String group,
    FileHandle.Identity identity,
    ProcessFiles holder,
    String descriptor,
    String path) {
  /** Work on the file and on a module descriptor that is bound to its cache. */
  interface Request {
    void run(FileHandle file, int bound);
  }

  CachedFile heldBy(ProcessFiles process) {
    return new CachedFile(id, group, identity, process, descriptor, path);
  }

  /** Returns false, having done nothing, if the file has gone or its cache cannot be tracked. */
  boolean use(Request request) {
    try (FileHandle file = find()) {
      if (file == null) {
        return false;
      }
      int bound = file.bindCache();
      TierdModule.setWaiting(bound, true);
      try {
        request.run(file, bound);
      } finally {
        TierdModule.release(bound);
      }
      return true;
    } catch (IOException unsupported) {
      return false;
    }
  }

  private @Nullable FileHandle find() {
    Path link = holder.path("fd/" + descriptor);
    FileHandle open = ifSame(FileHandle.ofLink(link));
    return open != null ? open : ifSame(FileHandle.ofCachedPath(holder.path("root"), path));
  }

  private @Nullable FileHandle ifSame(@Nullable FileHandle file) {
    if (file != null && !file.identity().equals(identity)) {
      file.close();
      return null;
    }
    return file;
  }
}
