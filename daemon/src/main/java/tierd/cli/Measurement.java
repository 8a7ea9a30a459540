package tierd.cli;

import com.fasterxml.jackson.core.JsonProcessingException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import tierd.host.internal.Latencies;
import tierd.linux.IoErrors;
import tierd.live.internal.MemorySpeed;
import tierd.sim.Machine;
import tierd.text.BadInputException;
import tierd.text.Encodings;
import tierd.text.Json;
import tierd.text.Text;

/**
 * What {@code tierd measure --json} prints, and {@code --machine} reads.
 *
 * @param ladders the tiers from each node with CPUs, fastest first
 */
record Measurement(
    int version,
    List<MemorySpeed.Speed> paths,
    Map<Integer, List<List<Integer>>> ladders,
    List<String> notes) {
  static final int VERSION = 1;

  private static final int MOST_BYTES = 1 << 20;
  private static final double SLOWEST_NANOS = 1e6;

  static Measurement read(Path file) {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(MOST_BYTES + 1);
    } catch (IOException e) {
      throw BadInputException.at(file, 0, IoErrors.cause(e));
    }
    if (bytes.length > MOST_BYTES) {
      throw BadInputException.at(
          file, 0, "it is larger than the limit of " + Text.bytes(MOST_BYTES));
    }
    String hint = "; save the output of 'tierd measure --json'";
    Measurement read;
    try {
      String text =
          new String(bytes, Encodings.detect(bytes)).replace("\ufeff", "").replace('\u00a0', ' ');
      read = Json.read(text, Measurement.class);
    } catch (IOException e) {
      long line =
          e instanceof JsonProcessingException json && json.getLocation() != null
              ? json.getLocation().getLineNr()
              : 0;
      String cause =
          e instanceof JsonProcessingException json
              ? String.valueOf(json.getOriginalMessage()).replaceFirst("(?s)(:|\\s\\() .*", "")
              : e.getMessage();
      throw BadInputException.at(
          file, line, "this is not a measurement in JSON (" + cause + ")" + hint);
    }
    if (read == null || read.paths == null || read.paths.isEmpty()) {
      throw BadInputException.at(file, 0, "it has no 'paths'" + hint);
    } else if (read.version > VERSION) {
      throw BadInputException.at(
          file, 0, "it is of version " + read.version + ", and this release reads " + VERSION);
    }
    for (int i = 0; i < read.paths.size(); i++) {
      MemorySpeed.Speed path = read.paths.get(i);
      if (path == null
          || !(path.latencyNs() > 0 && path.latencyNs() <= SLOWEST_NANOS)
          || path.readBytesPerSecond() < 0) {
        throw BadInputException.at(
            file,
            0,
            "path "
                + (i + 1)
                + " needs a 'latencyNs' above 0 and up to 1e6, and no negative bandwidth");
      }
    }
    return read;
  }

  Latencies latencies() {
    Map<Latencies.Route, Double> measured = new LinkedHashMap<>();
    paths.forEach(
        path -> measured.put(new Latencies.Route(path.from(), path.node()), path.latencyNs()));
    return Latencies.NONE.updated(measured);
  }

  /**
   * Returns the tiers as the first node with CPUs sees them. With no clear slow one, {@code
   * typical} has it.
   */
  List<Machine.Tier> tiers(Machine typical, Consumer<String> warnings) {
    int home = paths.get(0).from();
    List<MemorySpeed.Speed> seen =
        paths.stream()
            .filter(path -> path.from() == home)
            .sorted(Comparator.comparingDouble(MemorySpeed.Speed::latencyNs))
            .toList();
    List<List<Integer>> rungs = ladders == null ? null : ladders.get(home);
    List<List<MemorySpeed.Speed>> byTier =
        Objects.requireNonNullElse(rungs, List.<List<Integer>>of()).stream()
            .map(
                rung ->
                    seen.stream()
                        .filter(path -> rung != null && rung.contains(path.node()))
                        .toList())
            .filter(rung -> !rung.isEmpty())
            .toList();
    List<List<MemorySpeed.Speed>> ordered =
        byTier.isEmpty() ? seen.stream().map(List::of).toList() : byTier;
    List<Machine.Tier> tiers = ordered.stream().map(rung -> tierOf(rung, ordered.get(0))).toList();
    Machine.Tier fast = tiers.get(0);
    double slowest = tiers.get(tiers.size() - 1).readNanos();
    if (new Latencies.Latency(fast.readNanos(), fast.readNanos())
        .isClearlyBelow(new Latencies.Latency(slowest, slowest))) {
      return tiers;
    }
    double slow =
        fast.readNanos() + typical.tiers().get(1).readNanos() - typical.tiers().get(0).readNanos();
    warnings.accept(
        Text.format(
            "no node measured clearly slower than the first, so the slow tier is typical CXL, at"
                + " %.0f ns",
            slow));
    return List.of(fast, Machine.Tier.dram(slow, 1));
  }

  private static Machine.Tier tierOf(List<MemorySpeed.Speed> rung, List<MemorySpeed.Speed> first) {
    double bytes = rung.stream().mapToDouble(MemorySpeed.Speed::memoryBytes).sum();
    double fastBytes = first.stream().mapToDouble(MemorySpeed.Speed::memoryBytes).sum();
    return Machine.Tier.dram(
            rung.stream().mapToDouble(MemorySpeed.Speed::latencyNs).average().orElseThrow(),
            bytes > 0 && fastBytes > 0 ? bytes / fastBytes : 1)
        .withBandwidth(rung.stream().mapToDouble(MemorySpeed.Speed::readBytesPerSecond).sum());
  }
}
