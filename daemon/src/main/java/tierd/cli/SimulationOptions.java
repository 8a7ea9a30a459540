package tierd.cli;

import static java.util.Objects.requireNonNull;

import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import tierd.config.ConfigReader;
import tierd.sim.Machine;
import tierd.sim.Simulation;
import tierd.sim.Workload;
import tierd.sim.input.BuiltIn;
import tierd.sim.input.Inputs;
import tierd.text.BadInputException;
import tierd.text.Text;
import tierd.text.Values;

/** The workload and the machine, for {@code simulate} and {@code report}. */
final class SimulationOptions {
  private static final int MOST_TIERS = 64;

  @Option(
      names = {"--trace", "--recording"},
      paramLabel = "FILE",
      description =
          "A trace, masim config, damo record or recording, compressed or not; - for stdin.")
  private @Nullable Path trace;

  @Option(
      names = "--workload",
      paramLabel = "NAME|FILE",
      description = {
        "uniform, hot, moving, scattered, scan, zipf, strided, frequent, periodic, sliding,"
            + " stencil, log, reuse, gups-uniform, gups-hot, gups-dynamic, amp-lru, amp-lfu,"
            + " amp-random, or a file.",
        "Settings follow the name: hot:size=1TiB:duration=30s."
      })
  private @Nullable String workload;

  @Option(
      names = "--thp",
      paramLabel = "on|off",
      description = "Use 2 MiB pages. Default: off, or as recorded. Not for traces.")
  private @Nullable String thp;

  @Option(
      names = "--epoch-accesses",
      paramLabel = "N",
      description = "Trace accesses per virtual second. Default: a 200th of the trace.")
  private @Nullable String epochAccesses;

  @Option(
      names = "--rate",
      paramLabel = "N",
      description =
          "Accesses a second for masim and built-in workloads; per page and sample for damo.")
  private @Nullable String rate;

  @Option(
      names = "--machine",
      paramLabel = "NAME|FILE",
      description = "cxl (default), nvm, idt, or the output of 'tierd measure --json'.")
  private String machine = "cxl";

  @Option(
      names = "--tier",
      paramLabel = "SPEC",
      description =
          "Replaces the machine's tiers, fastest first; repeat it."
              + " READ_NS[,WRITE_NS[,SIZE[,READ_MJ,WRITE_MJ,STATIC_MW]]]")
  private List<String> tiers = new ArrayList<>();

  @Option(
      names = "--bandwidth",
      paramLabel = "RATE",
      split = ",",
      description =
          "Each tier's peak, such as 500GiB/s,50GiB/s, so that load slows it. Default: none, or as"
              + " measured.")
  private List<String> bandwidths = new ArrayList<>();

  @Option(
      names = "--migration-ns",
      paramLabel = "N",
      description = "Time to move 4 KiB. Default: 5700.")
  private @Nullable String migrationNanos;

  @Option(
      names = "--migration-rate",
      paramLabel = "RATE",
      description = "As in the config. Default: 200MiB/s.")
  private String migrationRate = "200MiB/s";

  @Option(
      names = "--cpu-budget",
      paramLabel = "PERCENT",
      description = "As in the config. Default: 2%%.")
  private String cpuBudget = "2%";

  @Option(names = "--seed", paramLabel = "N", description = "Default: 1.")
  private long seed = 1;

  private @Nullable Path positional;

  void orFile(@Nullable Path file) {
    positional = file;
  }

  String source() {
    List<String> given =
        Stream.of(trace, workload, positional)
            .filter(Objects::nonNull)
            .map(String::valueOf)
            .toList();
    if (given.size() != 1) {
      throw new BadInputException("give one of --trace and --workload");
    }
    return given.get(0);
  }

  Workload open(Consumer<String> progress) {
    String source = source();
    Inputs.Options options =
        new Inputs.Options(
            epochAccesses == null
                ? 0
                : Subcommand.option(
                    "--epoch-accesses",
                    epochAccesses,
                    text -> (long) Values.count(text, 1, 2_000_000_000)),
            rate == null
                ? 0
                : Subcommand.option("--rate", rate, text -> Values.number(text, 0.001, 1e12)),
            thp == null ? null : Subcommand.option("--thp", thp, Values::flag),
            progress);
    return workload != null && BuiltIn.isMeant(source, Path.of(source))
        ? Subcommand.option("--workload", source, text -> BuiltIn.open(text, options))
        : Inputs.open(Path.of(source), options);
  }

  private Machine namedMachine(PrintWriter err) {
    boolean isPreset = Machine.PRESETS.containsKey(Text.lower(Values.tidy(machine)));
    if (isPreset || !(machine.matches(".*[./].*") || Files.exists(Path.of(machine)))) {
      return requireNonNull(
          Machine.PRESETS.get(
              Subcommand.option(
                  "--machine", machine, text -> Values.choice(text, Machine.PRESETS.keySet()))));
    }
    Machine typical = requireNonNull(Machine.PRESETS.get("cxl"));
    List<Machine.Tier> measured =
        Measurement.read(Path.of(machine))
            .tiers(typical, warning -> err.println("tierd: warning: " + warning));
    err.flush();
    if (measured.size() > MOST_TIERS) {
      throw BadInputException.at(
          machine, 0, "it has more than the limit of " + MOST_TIERS + " tiers");
    }
    return new Machine(measured, typical.migrationNanos());
  }

  private List<Machine.Tier> withBandwidths(List<Machine.Tier> chosen) {
    if (!bandwidths.isEmpty() && bandwidths.size() != chosen.size()) {
      throw new BadInputException(
          "--bandwidth: give one for each of the " + chosen.size() + " tiers");
    }
    return bandwidths.isEmpty()
        ? chosen
        : IntStream.range(0, chosen.size())
            .mapToObj(
                tier ->
                    chosen
                        .get(tier)
                        .withBandwidth(
                            Subcommand.option(
                                "--bandwidth", bandwidths.get(tier), ConfigReader::rate)))
            .toList();
  }

  Simulation.Setup setup(PrintWriter err) {
    Machine preset = namedMachine(err);
    if (tiers.size() == 1 || tiers.size() > MOST_TIERS) {
      throw new BadInputException("--tier: give from 2 to " + MOST_TIERS + " of them");
    }
    Machine chosen =
        new Machine(
            withBandwidths(
                tiers.isEmpty()
                    ? preset.tiers()
                    : tiers.stream()
                        .map(tier -> Subcommand.option("--tier", tier, SimulationOptions::tier))
                        .toList()),
            migrationNanos == null
                ? preset.migrationNanos()
                : Subcommand.option(
                    "--migration-ns", migrationNanos, text -> Values.number(text, 0, 1e9)));
    return new Simulation.Setup(
        chosen,
        Subcommand.option("--cpu-budget", cpuBudget, ConfigReader::budget),
        Subcommand.option("--migration-rate", migrationRate, ConfigReader::rate),
        seed,
        null);
  }

  private static Machine.Tier tier(String text) {
    double[] v =
        Arrays.stream(text.split(",", -1))
            .mapToDouble(number -> Values.number(number, 0, 1e9))
            .toArray();
    if (v.length > 3 && v.length != 6) {
      throw new BadInputException(Text.quote(text) + " must have 1, 2, 3 or 6 numbers");
    }
    Machine.Tier dram = Machine.Tier.dram(v[0], v.length > 2 ? v[2] : 1);
    return v.length == 6
        ? new Machine.Tier(v[0], v[1], v[3], v[4], v[5], v[2])
        : new Machine.Tier(
            v[0],
            v[Math.min(1, v.length - 1)],
            dram.readEnergy(),
            dram.writeEnergy(),
            dram.staticPower(),
            dram.size());
  }
}
