package tierd.trial.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/**
 * The cgroup of one run. A small shell makes it, and removes it with all that is in it once its
 * input ends, which it does even if tierd is killed.
 */
final class TrialCgroup implements AutoCloseable {
  private static final String KEEPER =
      """
      trap '' HUP INT TERM PIPE
      mkdir "$0" || exit
      echo
      read -r _
      for _ in $(seq 600); do
        kill -KILL $(find "$0" -name cgroup.procs -exec cat {} + | grep -vx 0)
        find "$0" -depth -type d -exec rmdir {} +
        [ -d "$0" ] || exit 0
        sleep 0.1
      done 2>/dev/null
      exit 1
      """;

  final String name = "tierd-trial-" + ProcessHandle.current().pid();
  final Path directory;
  private final Process keeper;

  TrialCgroup(Path mount) throws IOException {
    directory =
        Stream.of("", "unified", "systemd", "memory")
            .map(mount::resolve)
            .filter(root -> Files.exists(root.resolve("cgroup.procs")))
            .findFirst()
            .orElseThrow(() -> new IOException("no cgroups are mounted at " + mount))
            .resolve(name);
    keeper = new ProcessBuilder("setsid", "sh", "-c", KEEPER, directory.toString()).start();
    if (keeper.getInputStream().read() < 0) {
      throw new IOException(new String(keeper.getErrorStream().readAllBytes(), UTF_8).strip());
    }
  }

  @Override
  public void close() throws IOException {
    keeper.getOutputStream().close();
    if (keeper.onExit().join().exitValue() != 0) {
      throw new IOException("some processes in " + directory + " would not die");
    }
  }
}
