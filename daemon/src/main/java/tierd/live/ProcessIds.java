package tierd.live;

import java.io.IOException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import tierd.host.AddressSpace;
import tierd.host.ProcessSnapshot;
import tierd.host.internal.SkippedException;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;

/** Guards against a pid that has changed hands. */
final class ProcessIds {
  private ProcessIds() {}

  static ProcessSnapshot.Id of(int pid, ProcessFiles.Stat stat) {
    return new ProcessSnapshot.Id(pid, stat.startTime(), stat.stackStart());
  }

  static boolean isRunning(SystemFiles files, ProcessSnapshot.Id id) {
    ProcessFiles.Stat stat = new ProcessFiles(files, id.pid()).stat();
    return stat != null && of(id.pid(), stat).equals(id);
  }

  /** Opens something of a process by its pid. */
  interface Opener {
    AddressSpace open() throws IOException;
  }

  /** Returns null if the process has gone or is stuck, or its pid has changed hands. */
  static @Nullable AddressSpace attach(SystemFiles files, ProcessSnapshot.Id id, Opener opener) {
    AtomicBoolean awaited = new AtomicBoolean(true);
    try {
      return TenantCalls.of(files)
          .<@Nullable AddressSpace>read(id.pid(), () -> open(files, id, opener, awaited));
    } catch (SkippedException stuck) {
      awaited.set(false);
      return null;
    }
  }

  private static @Nullable AddressSpace open(
      SystemFiles files, ProcessSnapshot.Id id, Opener opener, AtomicBoolean awaited) {
    try {
      AddressSpace space = opener.open();
      if (isRunning(files, id) && awaited.get()) {
        return space;
      }
      space.close();
      return null;
    } catch (IOException gone) {
      return null;
    }
  }
}
