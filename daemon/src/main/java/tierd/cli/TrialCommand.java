package tierd.cli;

import java.io.IOException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tierd.config.Config;
import tierd.host.Ladder;
import tierd.linux.NumaNode;
import tierd.linux.NumaNodes;
import tierd.linux.SystemFiles;
import tierd.linux.internal.Platform;
import tierd.linux.internal.ThreadAffinity;
import tierd.live.Ladders;
import tierd.service.InstanceLock;
import tierd.service.Signals;
import tierd.text.BadInputException;
import tierd.text.Json;
import tierd.text.Table;
import tierd.text.Text;
import tierd.text.Values;
import tierd.trial.internal.Trial;
import tierd.trial.internal.TrialPage;
import tierd.trial.internal.TrialResult;
import tierd.trial.internal.UserCommand;

@Command(
    name = "trial",
    description =
        "Time a command in fast memory, in slow memory, and at each share with and without tierd."
            + " Run it with sudo.")
final class TrialCommand extends Subcommand {
  private static final int MOST_SHARES = 16;

  @Option(
      names = "--fast",
      paramLabel = "SHARE",
      split = ",",
      description = "Shares of its memory that may be fast. Default: 50%%,25%%.")
  private List<String> shares = List.of("50%", "25%");

  @Option(names = "--runs", paramLabel = "N", description = "Runs of each case. Default: 3.")
  private String runs = "3";

  @Option(
      names = "--slow-node",
      paramLabel = "N",
      description = "Default: the nearest node without CPUs, or else the other socket.")
  private @Nullable Integer slowNode;

  @Option(
      names = {"-o", "--output"},
      paramLabel = "FILE",
      description = "The plot. Default: tierd-trial.html.")
  private Path output = Path.of("tierd-trial.html");

  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  @Mixin private HostConfig hostConfig = new HostConfig();

  @Parameters(
      paramLabel = "COMMAND",
      arity = "1..*",
      description = "It should do a fixed amount of work, and exit.")
  private List<String> words = List.of();

  @Override
  @SuppressWarnings("try")
  void run() throws IOException {
    Platform.require();
    List<Double> parsed =
        shares.stream()
            .map(share -> option("--fast", share, TrialCommand::share))
            .distinct()
            .sorted(Comparator.reverseOrder())
            .toList();
    if (parsed.isEmpty() || parsed.size() > MOST_SHARES) {
      throw new BadInputException("--fast: give from 1 to " + MOST_SHARES + " shares");
    }
    int rounds = option("--runs", runs, text -> Values.count(text, 1, 100));
    requireWritable(output);
    Config config = hostConfig.read(SystemFiles.LIVE.root(), err());
    List<NumaNode> nodes = NumaNodes.read(SystemFiles.LIVE);
    NumaNode home = home(nodes);
    Ladder ladder = Ladders.configured(nodes, config).ladderFrom(home.id());
    int slow = slowNode(ladder, nodes);
    UserCommand command = new UserCommand(words, System.getenv());
    TrialResult result;
    try (InstanceLock lock = InstanceLock.tryAcquire(config.controlSocket())) {
      if (lock == null) {
        throw new IOException(
            "another tierd is running, and would move the command's memory; stop it first");
      }
      Trial trial = new Trial(command, config, home.cpus(), ladder.nodes(0).get(0), slow);
      Signals.onStop(trial::stop);
      result = trial.run(parsed, rounds, this::tell);
    }
    out().print(json ? Json.write(result) + "\n" : render(result));
    out().flush();
    command.write(output, TrialPage.render(result));
    tell("wrote " + output);
  }

  private void tell(String message) {
    err().println(Text.printable(message));
    err().flush();
  }

  private static double share(String text) {
    double share = Values.share(text);
    if (share <= 0 || share >= 1) {
      throw new BadInputException(
          Text.quote(text) + " is not between 0 and 100%; those two are always run");
    }
    return share;
  }

  private static NumaNode home(List<NumaNode> nodes) throws IOException {
    return nodes.stream()
        .filter(node -> node.cpus().intersects(ThreadAffinity.allowed()))
        .findFirst()
        .orElseThrow(() -> new IOException("this kernel shows no NUMA nodes"));
  }

  private int slowNode(Ladder ladder, List<NumaNode> nodes) throws IOException {
    List<Integer> slower = ladder.rungs().stream().skip(1).flatMap(List::stream).toList();
    if (slower.isEmpty()) {
      throw new IOException(
          "this host has one memory tier, and a trial needs CXL or a second socket");
    } else if (slowNode != null && !slower.contains(slowNode)) {
      throw new BadInputException("--slow-node: the slower nodes here are " + slower);
    }
    return slowNode != null
        ? slowNode
        : slower.stream()
            .filter(id -> nodes.stream().anyMatch(node -> node.id() == id && !node.hasCpus()))
            .findFirst()
            .orElse(slower.get(0));
  }

  private static String render(TrialResult result) {
    Table table = new Table(result.rows().get(0).toArray());
    result.rows().stream().skip(1).forEach(row -> table.row(row.toArray()));
    return table
        + result.notes().stream().map(note -> "\n" + note + "\n").collect(Collectors.joining());
  }
}
