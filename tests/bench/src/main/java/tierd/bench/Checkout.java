package tierd.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import tierd.text.Text;

/** The project's files, and stamps that say which of them a result came from. */
record Checkout(Path root) {
  private static final List<String> PRODUCT =
      List.of("agent-rl/src/main", "bin", "daemon/src/main", "kernel-module", "native/src/main");
  private static final List<String> LAB =
      List.of(
          "build/kernels/6.12/release",
          "tests/bench/case.sh",
          "tests/bench/contenders.sh",
          "tests/bench/programs",
          "tests/lab/meter.c",
          "tests/lab/topologies/bench",
          "tests/lab/turns.c",
          "tests/probe");
  private static final List<String> SWAP_LAB =
      List.of(
          "tests/bench/swap-case.sh",
          "tests/lab/swap.sh",
          "tests/lab/tally.c",
          "tests/lab/topologies/one-node");

  Path path(String name) {
    return root.resolve(name);
  }

  Path recordingOf(String program) {
    return path("tests/bench/recordings/" + program + ".xz");
  }

  String commit() throws IOException {
    List<String> command = new ArrayList<>(List.of("git", "status", "--porcelain", "--"));
    command.addAll(PRODUCT);
    return output(List.of("git", "rev-parse", "--short", "HEAD")).strip()
        + (output(command).isEmpty() ? "" : "+changes");
  }

  String productStamp() throws IOException {
    return digest(PRODUCT);
  }

  String labStamp() throws IOException {
    return digest(LAB);
  }

  String swapLabStamp() throws IOException {
    return digest(SWAP_LAB);
  }

  private String digest(List<String> names) throws IOException {
    CRC32 sum = new CRC32();
    for (String name : names) {
      try (Stream<Path> files = Files.walk(path(name))) {
        for (Path file : files.filter(Files::isRegularFile).sorted().toList()) {
          sum.update(Files.readAllBytes(file));
        }
      }
    }
    return Text.format("%08x", sum.getValue());
  }

  /** Returns an empty directory for a run, but for a copy of the program's disk if it has one. */
  Path freshDirectory(String run, String program) throws IOException {
    Path out = path("build/bench/" + run.replace('/', '-'));
    output(List.of("rm", "-rf", out.toString()));
    Files.createDirectories(out);
    Path disk = path("build/bench-data/" + program + ".img");
    if (Files.exists(disk)) {
      output(List.of("cp", "--sparse=always", disk.toString(), out + "/disk.img"));
    }
    return out;
  }

  /** The options are the guest's, with spaces between them. */
  void runInGuest(String options, Path out, String script, List<String> arguments)
      throws IOException {
    List<String> command = new ArrayList<>(List.of(("tests/lab/guest " + options).split(" ", -1)));
    command.addAll(List.of("--append", "nokaslr norandmaps", "--out", out.toString()));
    command.addAll(List.of("--", "bash", path("tests/bench/" + script).toString()));
    command.addAll(arguments);
    output(command);
  }

  /** Runs a command in the project's directory. If it fails, so does this, with its last line. */
  String output(List<String> command) throws IOException {
    Path errors = Files.createTempFile("bench", ".txt");
    try {
      Process process =
          new ProcessBuilder(command)
              .directory(root.toFile())
              .redirectError(errors.toFile())
              .start();
      String text = new String(process.getInputStream().readAllBytes(), UTF_8);
      if (process.onExit().join().exitValue() != 0) {
        throw new IOException(
            (text + Files.readString(errors))
                .lines()
                .reduce("it said nothing", (before, last) -> last));
      }
      return text;
    } finally {
      Files.delete(errors);
    }
  }
}
