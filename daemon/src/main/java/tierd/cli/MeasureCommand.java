package tierd.cli;

import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tierd.config.Config;
import tierd.host.Ladder;
import tierd.host.Topology;
import tierd.host.internal.Latencies;
import tierd.linux.NumaNode;
import tierd.linux.NumaNodes;
import tierd.linux.SystemFiles;
import tierd.linux.internal.OwnBuffer;
import tierd.linux.internal.Platform;
import tierd.live.Ladders;
import tierd.live.internal.MeasuredOrder;
import tierd.live.internal.MemorySpeed;
import tierd.text.BadInputException;
import tierd.text.Json;
import tierd.text.Table;
import tierd.text.Text;
import tierd.text.Values;

@Command(
    name = "measure",
    description =
        "Measure latency and read bandwidth from each socket to each node. Run it on a quiet host.")
final class MeasureCommand extends Subcommand {
  @Option(
      names = "--json",
      description = "Print JSON, which simulate and report take as --machine.")
  private boolean json;

  @Option(
      names = "--buffer",
      paramLabel = "SIZE",
      description =
          "Measure a working set of this size, from 4KiB to 1GiB, caches and all. Default: memory"
              + " alone.")
  private @Nullable String buffer;

  @Mixin private HostConfig hostConfig = new HostConfig();

  @Override
  void run() throws IOException {
    Platform.require();
    long workingSet = buffer == null ? 0 : option("--buffer", buffer, MeasureCommand::bufferSize);
    Config config = hostConfig.read(SystemFiles.LIVE.root(), err());
    List<NumaNode> nodes = NumaNodes.read(SystemFiles.LIVE);
    List<String> notes = new ArrayList<>();
    List<MemorySpeed.Speed> paths =
        MemorySpeed.ofAll(SystemFiles.LIVE, nodes, workingSet, notes::add);
    if (paths.isEmpty()) {
      throw new IOException(
          "nothing could be measured: "
              + (notes.isEmpty() ? "this kernel shows no NUMA nodes" : String.join("; ", notes)));
    }
    Map<Integer, List<List<Integer>>> ladders = new TreeMap<>();
    Measurement measurement = new Measurement(Measurement.VERSION, paths, ladders, notes);
    Latencies latencies = measurement.latencies().ofMemory(MemorySpeed.reachesMemory());
    Topology declared = Ladders.configured(nodes, config);
    Topology topology = MeasuredOrder.apply(declared, nodes, config, latencies);
    topology
        .ladders()
        .forEach(
            (home, ladder) -> {
              ladders.put(home, ladder.rungs());
              if (!ladder.equals(declared.ladderFrom(home))) {
                notes.add(
                    "from node "
                        + home
                        + " the measured order "
                        + ladder.rungs()
                        + " replaces the guess "
                        + declared.ladderFrom(home).rungs());
              }
              verdict(home, ladder, latencies).ifPresent(notes::add);
            });
    out().print(json ? Json.write(measurement) + "\n" : render(measurement));
  }

  private static long bufferSize(String text) {
    long bytes = Values.size(text);
    if (bytes < PAGE || bytes > OwnBuffer.MOST_BYTES) {
      throw new BadInputException(Text.quote(text) + " is not from 4KiB to 1GiB");
    }
    return bytes & -PAGE;
  }

  private static Optional<String> verdict(int home, Ladder ladder, Latencies latencies) {
    boolean isMeasured = ladder.size() > 1 && latencies.of(List.of(home), ladder.nodes(0)) != null;
    return isMeasured
            && IntStream.range(1, ladder.size())
                .allMatch(tier -> latencies.gap(List.of(home), ladder, tier) == null)
        ? Optional.of(
            "from node "
                + home
                + " the nodes measure alike, so the declared order "
                + ladder.rungs()
                + " and typical latencies stand")
        : Optional.empty();
  }

  private static String render(Measurement measurement) {
    Table table = new Table("FROM", "NODE", "LATENCY", "READS", "BUFFER");
    for (MemorySpeed.Speed path : measurement.paths()) {
      table.row(
          path.from(),
          path.node(),
          Text.format("%.1f ns", path.latencyNs()),
          Text.bytes((double) path.readBytesPerSecond()) + "/s",
          Text.bytes((double) path.bufferBytes()));
    }
    return table
        + measurement.notes().stream()
            .map(note -> "\nNote: " + note + ".\n")
            .collect(Collectors.joining());
  }
}
