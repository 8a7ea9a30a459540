package tierd.trial.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** The command on trial, as whoever called {@code sudo} would have run it. */
public final class UserCommand {
  /** The launcher changes these for tierd, and keeps the caller's values under a prefix. */
  private static final List<String> LAUNCHER_SETTINGS =
      List.of(
          "LC_ALL",
          "MALLOC_ARENA_MAX",
          "DJL_OFFLINE",
          "OPT_OUT_TRACKING",
          "TF_CPP_MIN_LOG_LEVEL",
          "TF_ENABLE_ONEDNN_OPTS");

  private static final String KEPT = "TIERD_CALLER_";
  private static final String JOIN_AND_RUN = "echo $$ >\"$0/cgroup.procs\" && exec \"$@\"";
  private static final int MOST_ERROR_BYTES = 400;

  /** How a run ended, and the last that it wrote to its standard error. */
  record Ending(int status, long nanos, CompletableFuture<String> lastWords) {}

  private final List<String> words;
  private final Map<String, String> callers;

  public UserCommand(List<String> words, Map<String, String> environment) {
    this.words = List.copyOf(words);
    callers = environment;
  }

  List<String> words() {
    return words;
  }

  private boolean isThroughSudo() {
    return callers.getOrDefault("SUDO_UID", "").matches("[1-9]\\d{0,9}")
        && callers.getOrDefault("SUDO_GID", "").matches("\\d{1,10}");
  }

  private String uid() {
    return callers.getOrDefault("SUDO_UID", "0");
  }

  /** Returns the words that make a program run as the caller. */
  private List<String> asCaller(List<String> account) {
    return isThroughSudo()
        ? List.of(
            "setpriv",
            "--reuid=" + uid(),
            "--regid=" + callers.get("SUDO_GID"),
            account.isEmpty() ? "--clear-groups" : "--init-groups",
            "--")
        : List.of();
  }

  /** Returns the fields of the caller's line in the user database, or nothing. */
  private List<String> account() throws IOException {
    if (!isThroughSudo()) {
      return List.of();
    }
    byte[] line =
        new ProcessBuilder("getent", "passwd", uid()).start().getInputStream().readAllBytes();
    List<String> fields = List.of(new String(line, UTF_8).strip().split(":", -1));
    return fields.size() < 7 ? List.of() : fields;
  }

  /**
   * Writes a file with the caller's rights, so that it is theirs, and no link leads root astray.
   */
  public void write(Path file, String text) throws IOException {
    List<String> command = new ArrayList<>(asCaller(account()));
    command.addAll(List.of("sh", "-c", "cat >\"$0\"", file.toString()));
    Process writer = new ProcessBuilder(command).start();
    CompletableFuture<String> complaint = lastWords(writer.getErrorStream());
    try (OutputStream out = writer.getOutputStream()) {
      out.write(text.getBytes(UTF_8));
    } catch (IOException closed) {
      // Its exit status says so.
    }
    if (writer.onExit().join().exitValue() != 0) {
      throw new IOException(complaint.join());
    }
  }

  /** Starts it in a cgroup. It inherits the calling thread's CPUs and memory policy. */
  CompletableFuture<Ending> start(Path cgroup) throws IOException {
    List<String> account = account();
    List<String> command = new ArrayList<>(List.of("sh", "-c", JOIN_AND_RUN, cgroup.toString()));
    command.addAll(asCaller(account));
    command.addAll(words);
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .redirectInput(Path.of("/dev/null").toFile())
            .redirectOutput(ProcessBuilder.Redirect.DISCARD);
    Map<String, String> environment = builder.environment();
    for (String name : LAUNCHER_SETTINGS) {
      String kept = environment.remove(KEPT + name);
      environment.compute(
          name, (same, value) -> kept == null ? value : kept.isEmpty() ? null : kept);
    }
    if (!account.isEmpty()) {
      environment.putAll(
          Map.of(
              "USER",
              account.get(0),
              "LOGNAME",
              account.get(0),
              "HOME",
              account.get(5),
              "SHELL",
              account.get(6)));
    }
    long began = System.nanoTime();
    Process process = builder.start();
    CompletableFuture<String> lastWords = lastWords(process.getErrorStream());
    return process
        .onExit()
        .thenApply(ended -> new Ending(ended.exitValue(), System.nanoTime() - began, lastWords));
  }

  private static CompletableFuture<String> lastWords(InputStream errors) {
    Supplier<String> read =
        () -> {
          String tail = "";
          byte[] chunk = new byte[8192];
          try (errors) {
            for (int count = errors.read(chunk); count > 0; count = errors.read(chunk)) {
              tail += new String(chunk, 0, count, UTF_8);
              tail = tail.substring(Math.max(0, tail.length() - MOST_ERROR_BYTES));
            }
          } catch (IOException closed) {
            // What has been read will do.
          }
          return tail.strip().lines().reduce("", (before, last) -> last);
        };
    return CompletableFuture.supplyAsync(read, task -> new Thread(task, "errors").start());
  }
}
