package tierd.service;

import com.fasterxml.jackson.core.JsonProcessingException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tierd.engine.internal.Holds;
import tierd.linux.IoErrors;
import tierd.text.Json;

/** Keeps pauses and drains across restarts. */
final class HoldsFile {
  private static final int VERSION = 1;

  record Stored(
      int version,
      boolean paused,
      @Nullable Map<String, Boolean> groups,
      @Nullable Set<Integer> drainedNodes) {}

  private final Path directory;
  private final Path file;
  private volatile String problem = "";

  HoldsFile(Path stateDirectory) {
    directory = stateDirectory;
    file = stateDirectory.resolve("holds.json");
  }

  /** A file that cannot be read may have held a pause, so it stands for one. */
  Holds read() {
    try {
      Stored stored = Json.read(Files.readString(file), Stored.class);
      if (stored != null && stored.version() > VERSION) {
        return unusable("a newer tierd wrote it");
      } else if (stored == null
          || stored.version() < 1
          || stored.groups() == null
          || stored.drainedNodes() == null
          || stored.groups().containsValue(null)
          || stored.drainedNodes().contains(null)) {
        return unusable("it is damaged");
      }
      return new Holds(stored.paused(), stored.groups(), stored.drainedNodes());
    } catch (JsonProcessingException e) {
      return unusable("it is damaged");
    } catch (IOException e) {
      return e instanceof NoSuchFileException || !Files.isDirectory(directory)
          ? Holds.NONE
          : unusable(IoErrors.cause(e));
    }
  }

  private Holds unusable(String cause) {
    problem = "cannot use " + file + ": " + cause + "; tierd is paused in case it should be";
    return Holds.NONE.with("", true);
  }

  /** Returns what is wrong with the file, or nothing. */
  String problem() {
    return problem;
  }

  /** Replaces the file atomically. One that could not be used is kept beside it. */
  void write(Holds holds) throws IOException {
    Path partial = file.resolveSibling(file.getFileName() + ".partial");
    try {
      Files.createDirectories(directory);
      if (!problem.isEmpty() && Files.exists(file)) {
        Files.copy(
            file,
            file.resolveSibling(file.getFileName() + ".unusable"),
            StandardCopyOption.REPLACE_EXISTING);
      }
      Files.deleteIfExists(partial);
      Files.writeString(
          partial,
          Json.write(new Stored(VERSION, holds.paused(), holds.groups(), holds.drainedNodes()))
              + "\n",
          StandardOpenOption.CREATE_NEW,
          StandardOpenOption.SYNC);
      Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
      problem = "";
    } catch (IOException e) {
      throw new IOException("cannot write " + file + ": " + IoErrors.cause(e), e);
    }
  }
}
