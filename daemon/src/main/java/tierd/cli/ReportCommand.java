package tierd.cli;

import static tierd.host.Units.MIB;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tierd.catalog.Policies;
import tierd.report.HtmlReport;
import tierd.report.Study;
import tierd.sim.Entrant;
import tierd.sim.Simulation;
import tierd.sim.Workload;
import tierd.text.BadInputException;
import tierd.text.Text;
import tierd.text.Values;

@Command(
    name = "report",
    description =
        "Write one HTML page on a recording, trace or workload, with a suggested fast-limit.")
final class ReportCommand extends Subcommand {
  /** In a shorter input, memory that is in use may happen to have no access. */
  private static final long SHORTEST_FOR_SWAP = 90 * SECOND;

  @Mixin private SimulationOptions options = new SimulationOptions();

  @Parameters(paramLabel = "FILE", arity = "0..1", description = "The same as --trace FILE.")
  private @Nullable Path file;

  @Option(
      names = {"-o", "--output", "--out"},
      paramLabel = "FILE",
      description = "Default: tierd-report.html.")
  private Path output = Path.of("tierd-report.html");

  @Option(names = "--policy", paramLabel = "P", description = "Default: auto.")
  private String policy = Policies.DEFAULT.name();

  @Option(
      names = "--target",
      paramLabel = "SHARE",
      description = "The fast-hit share to size for. Default: 90%%.")
  private String target = "90%";

  @Option(
      names = "--fast-ratio",
      paramLabel = "R",
      description = "The size whose placement is drawn. Default: the suggested one.")
  private @Nullable String fastRatio;

  @Override
  void run() throws IOException {
    options.orFile(file);
    requireWritable(output);
    if (Files.exists(output)
        && Files.exists(Path.of(options.source()))
        && Files.isSameFile(output, Path.of(options.source()))) {
      throw BadInputException.at(output, 0, "the report would overwrite its own input");
    }
    Entrant entrant = option("--policy", policy, Entrant::parse);
    double share = option("--target", target, Values::share);
    Double ratio = fastRatio == null ? null : option("--fast-ratio", fastRatio, Values::share);
    Simulation.Setup setup = options.setup(err());
    Progress progress = new Progress(err());
    try (Workload workload = options.open(progress)) {
      if (Policies.names().contains(entrant.name()) && Study.isTooShort(workload, setup, share)) {
        err()
            .println(
                "tierd: warning: the input is too short for a policy to act on, so the report shows"
                    + " the best fixed placement; record for longer to see what "
                    + entrant.name()
                    + " reaches");
        err().flush();
        entrant = Entrant.parse("static-best");
      }
      Study study = Study.of(workload, entrant, setup, share, ratio, progress);
      String doubt = Study.lackOfEvidence(workload, share);
      String swap = doubt.isEmpty() ? swapAdvice(workload) : "";
      Files.writeString(
          output,
          HtmlReport.render(
              String.valueOf(Path.of(options.source()).getFileName()), study, doubt, swap));
      out()
          .println(
              Text.printable(
                  "wrote "
                      + output
                      + (doubt.isEmpty()
                          ? "; suggested fast-limit: " + HtmlReport.suggestedLimit(study)
                          : "; no size is suggested, because " + doubt)
                      + (swap.isEmpty() ? "" : "; " + swap)));
    }
  }

  private static String swapAdvice(Workload workload) {
    long used =
        workload.demand().until(workload.durationNanos()).stream()
            .filter(part -> part.accesses() > 0)
            .mapToLong(part -> part.end() - part.first())
            .sum();
    long idle = (workload.pages() - used) * workload.pageBytes();
    return idle < MIB || workload.durationNanos() < SHORTEST_FOR_SWAP
        ? ""
        : Text.bytes((double) idle) + " had no access, so 'swap: true' could save up to that";
  }
}
