package tierd.live;

import java.io.IOException;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tierd.config.Config;
import tierd.linux.Kdamond;
import tierd.linux.SystemFiles;

/** Opens the configured tracker, or for {@code auto} the best that works here. */
public final class Trackers {
  private static final Logger LOG = LoggerFactory.getLogger(Trackers.class);

  private Trackers() {}

  /** The caller holds the instance lock, so a kdamond with our signature is a dead run's. */
  public static LiveTracker open(SystemFiles files, Config config) throws IOException {
    try {
      Kdamond.removeLeftover(files);
    } catch (IOException e) {
      LOG.warn("cannot remove the kdamond of an earlier run: {}", e.getMessage());
    }
    return new TrackerChain(
        config.tracker().equals("auto") ? Config.TRACKERS : List.of(config.tracker()),
        name -> open(name, files, config));
  }

  /** Only the module can serve a second reader: each of the others has one state to share. */
  public static LiveTracker openBesideDaemon(SystemFiles files, Config config) throws IOException {
    try {
      LiveTracker tracker = new ModuleTracker(files, config.tlbFlush());
      LOG.warn("the daemon is running; if it manages this group, each will miss some accesses");
      return tracker;
    } catch (IOException e) {
      throw new IOException(
          "recording beside a running daemon needs the module: " + e.getMessage(), e);
    }
  }

  /**
   * Opens one tracker, with none to fall back on. For DAMON the caller holds the instance lock. It
   * is for tierd's own commands.
   */
  public static LiveTracker open(String name, SystemFiles files, Config config) throws IOException {
    return switch (name) {
      case "module" -> new ModuleTracker(files, config.tlbFlush());
      case "idle-page" -> new IdlePageTracker(files);
      case "damon" -> new DamonTracker(files, config.cpuBudget() / 2).start();
      default -> procfs(files, config);
    };
  }

  /** The tracker that every kernel has, and that takes nothing host-wide. */
  public static LiveTracker procfs(SystemFiles files, Config config) throws IOException {
    return new ProcfsTracker(files, config.cpuBudget() / 2).start();
  }
}
