package tierd.cli;

import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import tierd.config.Config;
import tierd.config.Scenario;
import tierd.config.ScenarioReader;
import tierd.sim.HostSimulation;
import tierd.sim.Simulation;
import tierd.sim.input.Scenarios;
import tierd.text.BadInputException;
import tierd.text.Json;
import tierd.text.Table;
import tierd.text.Text;

/** {@code simulate --scenario}. Options that were {@code given} override the file's settings. */
record ScenarioCommand(Path file, List<String> given, Simulation.Setup setup) {
  private static final List<String> OPTIONS =
      List.of("--scenario", "--json", "--seed", "--cpu-budget", "--migration-rate", "--verbose");

  void run(boolean json, PrintWriter out, PrintWriter err) throws IOException {
    for (String option : given) {
      if (!OPTIONS.contains(option)) {
        throw new BadInputException(
            option
                + " does not go with --scenario, whose file sets the host, workloads and policies");
      }
    }
    Scenario read = ScenarioReader.read(file);
    Config config = read.config();
    Scenario scenario =
        read.withConfig(
            config.withLoad(
                given.contains("--cpu-budget") ? setup.cpuBudget() : config.cpuBudget(),
                given.contains("--migration-rate") ? setup.migrationRate() : config.migrationRate(),
                config.groups()));
    Progress progress = new Progress(err);
    HostSimulation.Result result =
        Scenarios.run(
            scenario,
            setup.seed(),
            simulation ->
                progress.accept(
                    "simulated " + 100 * simulation.nanos() / scenario.duration() + "%"));
    out.print(json ? Json.write(result) + "\n" : render(result));
  }

  private static String render(HostSimulation.Result result) {
    Table table = new Table("GROUP", "MEMORY", "FAST", "FAST HITS", "SECOND HALF", "MIGRATED");
    for (HostSimulation.GroupResult group : result.groups()) {
      table.row(
          group.name(),
          Text.bytes((double) group.residentBytes()),
          Text.bytes((double) group.fastBytes()),
          Text.percent(group.fastHitShare()),
          Text.percent(group.settledFastHitShare()),
          Text.bytes((double) group.migratedPages() * PAGE));
    }
    return Text.format(
            "%.0f virtual seconds, in which tracking used %s of a core%n%n",
            result.seconds(), Text.percent(result.trackingCpuSeconds() / result.seconds()))
        + table
        + result.groups().stream()
            .filter(group -> group.swappedBytes() > 0 || group.swapStallShare() > 0)
            .map(
                group ->
                    Text.format(
                        "%n%s: %s is in swap, and it waited for that %.2f%% of the time%n",
                        Text.printable(group.name()),
                        Text.bytes((double) group.swappedBytes()),
                        100 * group.swapStallShare()))
            .collect(Collectors.joining());
  }
}
