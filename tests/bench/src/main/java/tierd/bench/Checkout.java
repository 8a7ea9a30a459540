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
