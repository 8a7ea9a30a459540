package tierd.cli;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tierd.config.Config;
import tierd.host.Topology;
import tierd.linux.NumaNode;
import tierd.linux.NumaNodes;
import tierd.linux.SystemFiles;
import tierd.live.Ladders;
import tierd.text.BadInputException;
import tierd.text.Json;
import tierd.text.Table;
import tierd.text.Text;

@Command(name = "topology", description = "Show the memory tiers as seen from each node with CPUs.")
final class TopologyCommand extends Subcommand {
  @Option(
      names = "--sysroot",
      paramLabel = "DIR",
      description = "Read DIR/sys and DIR/proc instead of this host's.")
  private Path sysroot = Path.of("/");

  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  @Mixin private HostConfig hostConfig = new HostConfig();

  private record NodeView(int id, int cpus, long memoryBytes, boolean gpu) {}

  private record View(
      Map<Integer, List<List<Integer>>> ladders,
      List<NodeView> nodes,
      boolean tiered,
      List<String> warnings) {}

  @Override
  void run() {
    List<NumaNode> nodes = NumaNodes.read(new SystemFiles(sysroot));
    if (nodes.isEmpty()) {
      throw BadInputException.at(
          sysroot.resolve("sys/devices/system/node"), 0, "there are no NUMA nodes here");
    }
    Config config = hostConfig.read(sysroot, err());
    Topology topology = Ladders.configured(nodes, config);
    List<String> doubts = Ladders.doubts(nodes, config);
    Map<Integer, List<List<Integer>>> ladders = new TreeMap<>();
    topology.ladders().forEach((home, ladder) -> ladders.put(home, ladder.rungs()));
    List<NodeView> views =
        nodes.stream()
            .map(
                node ->
                    new NodeView(
                        node.id(), node.cpus().cardinality(), node.memoryBytes(), node.gpu()))
            .toList();
    if (json) {
      out().println(Json.write(new View(ladders, views, topology.hasTiers(), doubts)));
      return;
    }
    Table table = new Table("NODE", "CPUS", "MEMORY", "TIERS FROM HERE, FASTEST FIRST");
    for (NodeView node : views) {
      table.row(
          node.id(),
          node.cpus(),
          Text.bytes((double) node.memoryBytes()) + (node.gpu() ? " (GPU)" : ""),
          ladders.getOrDefault(node.id(), List.of()).stream()
              .map(Object::toString)
              .collect(Collectors.joining(" > ")));
    }
    out().print(table);
    for (String doubt : doubts) {
      out().println("\nWarning: " + doubt + ". Set 'tiers' in the config to correct it.");
    }
    if (!topology.hasTiers()) {
      out().println("\nNote: " + Ladders.NOTHING_TO_TIER + ".");
    }
  }
}
