package tierd.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;
import tierd.text.Json;

/** The latest result of everything, a line each in one file, which is committed. */
final class Results {
  private final Path file;
  private final Map<String, Result> byName = new TreeMap<>();

  Results(Path file) throws IOException {
    this.file = file;
    for (String line : Files.exists(file) ? Files.readAllLines(file) : List.<String>of()) {
      Result result = Json.read(line, Result.class);
      byName.put(result.name(), result);
    }
  }

  synchronized @Nullable Result get(String name) {
    return byName.get(name);
  }

  synchronized void put(Result result) throws IOException {
    byName.put(result.name(), result);
    Path partial = file.resolveSibling(file.getFileName() + ".partial");
    Files.write(partial, byName.values().stream().map(Json::write).toList());
    Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
  }

  /** Returns NaN for a case that failed or was not run. */
  double of(Case run, ToDoubleFunction<Counts> figure) {
    Result result = get(run.name());
    Counts counts = result == null ? null : result.counts();
    return counts == null ? Double.NaN : figure.applyAsDouble(counts);
  }

  double figure(Case run, String key) {
    Result result = get(run.name());
    return result == null ? Double.NaN : result.figure(key);
  }
}
