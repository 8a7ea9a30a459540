package tierd.cli;

import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tierd.sim.Entrant;
import tierd.sim.Simulation;
import tierd.sim.Workload;
import tierd.text.BadInputException;
import tierd.text.Json;
import tierd.text.Table;
import tierd.text.Text;
import tierd.text.Values;

@Command(
    name = "simulate",
    description =
        "Run policies on a trace, recording or synthetic workload, or on a whole host, in virtual"
            + " time.")
final class SimulateCommand extends Subcommand {
  @Mixin private SimulationOptions options = new SimulationOptions();

  @Option(
      names = "--policy",
      paramLabel = "P",
      split = ",",
      description = {
        "Policies, or the baselines first-touch, static-best, history, oracle, threshold and clock."
            + " Default: first-touch,auto.",
        "Parameters follow the name: idt:threshold=q2."
      })
  private List<String> policies = List.of("first-touch", "auto");

  @Option(
      names = "--fast-ratio",
      paramLabel = "R",
      split = ",",
      description = "Fast memory as a share of the footprint; several make a sweep. Default: 0.25.")
  private List<String> fastRatios = List.of("0.25");

  @Option(
      names = "--scenario",
      paramLabel = "FILE",
      description =
          "A host and its groups, in YAML. It takes only --json, --seed, --cpu-budget and"
              + " --migration-rate.")
  private @Nullable Path scenario;

  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  private record Output(
      long accesses, long pages, double seconds, List<Simulation.Result> results) {}

  @Override
  void run() throws IOException {
    if (scenario != null) {
      new ScenarioCommand(scenario, givenOptions(), options.setup(err())).run(json, out(), err());
      return;
    }
    List<Entrant> entrants =
        policies.stream().map(policy -> option("--policy", policy, Entrant::parse)).toList();
    List<Double> ratios =
        fastRatios.stream().map(ratio -> option("--fast-ratio", ratio, Values::share)).toList();
    if (entrants.isEmpty() || ratios.isEmpty()) {
      throw new BadInputException("--policy and --fast-ratio each need a value");
    }
    Simulation.Setup setup = options.setup(err());
    Progress progress = new Progress(err());
    try (Workload workload = options.open(progress)) {
      List<Simulation.Result> results = new ArrayList<>();
      for (double ratio : ratios) {
        for (Entrant entrant : entrants) {
          String stage =
              "run "
                  + (results.size() + 1)
                  + " of "
                  + ratios.size() * entrants.size()
                  + ", "
                  + entrant.label()
                  + ": ";
          results.add(
              Simulation.run(
                  workload,
                  entrant,
                  ratio,
                  setup,
                  epoch ->
                      progress.accept(
                          stage + 100 * epoch.nanos() / workload.durationNanos() + "%")));
        }
      }
      Output output =
          new Output(
              results.get(0).accesses(),
              workload.pages() * workload.pageBytes() / PAGE,
              (double) workload.durationNanos() / SECOND,
              results);
      out().print(json ? Json.write(output) + "\n" : render(output));
    }
  }

  private static String render(Output output) {
    Table table = new Table("POLICY", "FAST MEMORY", "FAST HITS", "MIGRATED", "TIME", "ENERGY");
    double bytes = (double) output.pages() * PAGE;
    for (Simulation.Result result : output.results()) {
      table.row(
          result.policy() + (result.seesEveryAccess() ? " *" : ""),
          Text.bytes(result.fastRatio() * bytes)
              + " ("
              + Values.spellPercentage(result.fastRatio())
              + ")",
          Text.percent(result.fastHitShare()),
          Text.bytes((double) result.migratedPages() * PAGE),
          Text.format("%.2f ms", result.accessTimeNs() / 1e6),
          Text.format("%.3f mJ", result.energyMj()));
    }
    return Text.format(
            "%,d accesses to %,d pages (%s) over %.0f virtual seconds%n%n",
            output.accesses(), output.pages(), Text.bytes(bytes), output.seconds())
        + table
        + (output.results().stream().anyMatch(Simulation.Result::seesEveryAccess)
            ? "\n"
                + "* Sees every access, which nothing on Linux can. On traces, transmigrator also"
                + " keeps clean copies.\n"
            : "");
  }
}
