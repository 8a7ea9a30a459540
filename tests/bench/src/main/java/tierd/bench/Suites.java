package tierd.bench;

import static tierd.host.Units.GIB;
import static tierd.host.Units.KIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleBiFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tierd.linux.SystemFiles;
import tierd.sim.internal.RandomWorkload;
import tierd.text.Json;
import tierd.text.Text;

/** The benchmarks that need no guest. Each gives one table. */
final class Suites {
  static final List<Job> ALL =
      List.of(
          new Suite("idt-agent", Suites::idt),
          new Suite("auto-agent", simulator -> new AgentTrial(simulator.checkout()).table()),
          new Suite("prediction", Suites::prediction),
          new Suite("random", Suites::random),
          new Suite("loaded", Suites::loaded),
          new Suite("measure", Suites::measure, true),
          new Suite("hosts", Suites::hosts),
          new Suite("targets", Suites::targets),
          new Suite("traces", Suites::traces),
          new Suite("smarts", Suites::smarts),
          new Suite("transmigrator", Suites::transmigrator));

  private interface Maker {
    Object table(Simulator simulator) throws IOException;
  }

  private record Suite(String name, Maker maker, boolean runsAlone) implements Job {
    Suite(String name, Maker maker) {
      this(name, maker, false);
    }

    @Override
    public boolean runsTierd() {
      return true;
    }

    @Override
    public boolean runsGuest() {
      return false;
    }

    @Override
    public Result run(Checkout checkout) throws IOException {
      return new Result(
          name, "", "", "", null, Map.of(), maker.table(new Simulator(checkout)).toString());
    }
  }

  private Suites() {}

  private static List<String> numbers(double[] values, int digits) {
    return Arrays.stream(values).mapToObj(value -> Markdown.number(value, digits)).toList();
  }

  private static Markdown idt(Simulator simulator) throws IOException {
    List<String> policies =
        List.of(
            "idt",
            "idt:threshold=q2",
            "idt:threshold=q3",
            "idt:threshold=max",
            "idt:agent=paper:reward=paper:learning-rate=0.01:exploration=0.05");
    Markdown table =
        new Markdown(
            "workload", "agent", "median", "third quartile", "maximum", "the paper's agent");
    List<double[]> rows = new ArrayList<>();
    for (String kind :
        List.of(
            "frequent", "reuse:period=20s", "scattered:chunk=1MiB", "strided:sets=8:period=10s")) {
      rows.add(
          simulator.timesOverSeeds(
              policies, kind + ":size=512MiB:hot=64MiB:rate=3e5:duration=120s", 0.3));
      table.row(kind, numbers(rows.get(rows.size() - 1), 3));
    }
    table.row(
        "geometric mean",
        numbers(
            IntStream.range(0, policies.size())
                .mapToDouble(i -> Markdown.geometricMean(rows.stream().mapToDouble(row -> row[i])))
                .toArray(),
            3));
    return table;
  }

  private static Markdown prediction(Simulator simulator) throws IOException {
    Markdown table = new Markdown("workload", "auto without", "auto", "idt without", "idt");
    List<String> policies =
        List.of("auto:predictive-promotion=off", "auto", "idt:predictive-promotion=off", "idt");
    for (String kind :
        List.of("sliding", "stencil", "log", "reuse", "hot", "moving", "scattered")) {
      table.row(
          kind,
          numbers(
              simulator.timesOverSeeds(
                  policies, kind + ":size=512MiB:hot=48MiB:duration=80s", 0.25),
              3));
    }
    return table;
  }

  private static Markdown random(Simulator simulator) throws IOException {
    double[] times = new double[200];
    for (int seed = 0; seed < times.length; seed++) {
      times[seed] = simulator.times(List.of("auto"), RandomWorkload.of(seed).options())[0];
    }
    Markdown table = new Markdown("workloads", "geometric mean", "worst", "over 1.03");
    table.row(
        times.length,
        Markdown.number(Markdown.geometricMean(Arrays.stream(times)), 3),
        Markdown.number(Arrays.stream(times).max().orElseThrow(), 3),
        Arrays.stream(times).filter(time -> time > 1.03).count());
    return table;
  }

  private static Markdown loaded(Simulator simulator) {
    Markdown table =
        new Markdown(
            "workload",
            "GiB/s, fast and slow",
            "all fast",
            "auto, from all fast",
            "auto, from 25% fast");
    String splits =
        IntStream.rangeClosed(2, 100)
            .mapToObj(part -> "" + part / 400.0)
            .collect(Collectors.joining(",", "", ",0.3,0.4,0.6,1"));
    for (String kind : List.of("hot", "zipf")) {
      for (List<Integer> peaks : List.of(List.of(40, 4), List.of(40, 10), List.of(40, 20))) {
        ToDoubleBiFunction<String, String> least =
            (policy, ratios) ->
                simulator.leastTime(
                    "--policy",
                    policy,
                    "--fast-ratio",
                    ratios,
                    "--workload",
                    kind + ":size=512MiB:hot=64MiB:rate=2e9:duration=300s",
                    "--bandwidth",
                    peaks.get(0) + "GiB/s," + peaks.get(1) + "GiB/s");
        double best = least.applyAsDouble("static-best", splits);
        table.row(
            kind,
            peaks.get(0) + ", " + peaks.get(1),
            numbers(
                new double[] {
                  least.applyAsDouble("first-touch", "1") / best,
                  least.applyAsDouble("auto", "1") / best,
                  least.applyAsDouble("auto", "0.25") / best
                },
                3));
      }
    }
    return table;
  }

  private static Markdown measure(Simulator simulator) throws IOException {
    Checkout checkout = simulator.checkout();
    Markdown table = new Markdown("working set", "a chase in C, ns", "tierd measure, ns");
    for (long kibibytes : new long[] {16, 512, 262_144, 1_048_576, 0}) {
      List<String> command = new ArrayList<>(List.of("bin/tierd", "measure", "--json"));
      command.addAll(kibibytes == 0 ? List.of() : List.of("--buffer", kibibytes + "KiB"));
      JsonNode path = Json.read(checkout.output(command), JsonNode.class).at("/paths/0");
      long bytes = path.get("bufferBytes").asLong();
      table.row(
          (kibibytes == 0 ? "the default, flushed: " : "") + Text.bytes((double) bytes),
          checkout.output(List.of("build/latency", "" + bytes / KIB)).strip(),
          path.get("latencyNs").asText());
    }
    return table;
  }

  private static Markdown hosts(Simulator simulator) throws IOException {
    Markdown table =
        new Markdown(
            "scenario",
            "each kind's last group: fast hits in the second half, fast GiB, moved GiB",
            "CPU time, share of a core",
            "of which deciding");
    for (Path scenario : SystemFiles.list(simulator.checkout().path("tests/scenarios"), "*.yaml")) {
      JsonNode result = simulator.run("256m", "--scenario", scenario);
      Map<String, String> groups = new LinkedHashMap<>();
      for (JsonNode group : result.get("groups")) {
        String kind = group.get("name").asText().replaceFirst(":.*", "");
        groups.put(
            kind,
            Text.format(
                "%s: %.2f, %.1f, %.1f",
                kind,
                group.get("settledFastHitShare").asDouble(),
                group.get("fastBytes").asDouble() / GIB,
                group.get("migratedPages").asDouble() * PAGE / GIB));
      }
      table.row(
          Simulator.nameOf(scenario),
          String.join("; ", groups.values()),
          Stream.of("trackingCpuSeconds", "decidingCpuSeconds")
              .map(field -> result.get(field).asDouble() / result.get("seconds").asDouble())
              .map(Markdown::percent)
              .toList());
    }
    return table;
  }

  /** The least memory follows from the workload's rates. */
  private record Target(String workload, int percent, int leastMiB) {}

  private static Markdown targets(Simulator simulator) throws IOException {
    Markdown table =
        new Markdown(
            "workload",
            "target",
            "slow accesses in the second half",
            "fast MiB at the end",
            "least possible");
    Path scenario =
        Files.createDirectories(simulator.checkout().path("build/bench")).resolve("target.yaml");
    for (Target target :
        List.of(
            new Target("zipf:rate=1e6", 1, 1280),
            new Target("zipf:rate=1e6", 5, 813),
            new Target("zipf:rate=1e6", 20, 145),
            new Target("zipf", 20, 145),
            new Target("moving:period=70s", 1, 200),
            new Target("moving:period=70s", 5, 192),
            new Target("moving:period=70s", 20, 162))) {
      Files.writeString(
          scenario,
          Text.format(
              "{duration: 200s, host: {fast: 2GiB, slow: 8GiB}, groups: [{name: a,"
                  + " slow-access-target: %d%%, workload: '%s'}]}",
              target.percent(), target.workload()));
      JsonNode group = simulator.run("2g", "--scenario", scenario).at("/groups/0");
      table.row(
          target.workload(),
          target.percent() + "%",
          Markdown.percent(1 - group.get("settledFastHitShare").asDouble()),
          group.get("fastBytes").asLong() / MIB,
          target.leastMiB());
    }
    return table;
  }

  private static Markdown traces(Simulator simulator) throws IOException {
    List<String> policies =
        List.of("auto", "idt", "amp", "lru", "lfu", "smarts", "transmigrator:view=sampled");
    Markdown table = new Markdown("trace", policies);
    for (Path trace : simulator.traces()) {
      table.row(Simulator.nameOf(trace), numbers(simulator.times(policies, "--trace", trace), 2));
    }
    return table;
  }

  private static Markdown smarts(Simulator simulator) throws IOException {
    List<String> policies =
        List.of(
            "first-touch",
            "oracle",
            "history",
            "smarts:brake=off",
            "smarts:brake=off:predictor=off");
    Map<String, String> inputs = new LinkedHashMap<>();
    Stream.of("periodic", "periodic:sets=6", "periodic:period=2s", "periodic:period=1300ms")
        .forEach(workload -> inputs.put(workload, "--workload=" + workload + ":duration=400s"));
    simulator.traces().forEach(trace -> inputs.put(Simulator.nameOf(trace), "--trace=" + trace));
    Markdown table = new Markdown("workload", "history", "smarts", "smarts without its model");
    for (Map.Entry<String, String> input : inputs.entrySet()) {
      double[] hits = simulator.compare("fastHitShare", policies, input.getValue());
      table.row(
          input.getKey(),
          Arrays.stream(hits)
              .skip(2)
              .mapToObj(share -> Markdown.percent((share - hits[0]) / (hits[1] - hits[0])))
              .toList());
    }
    return table;
  }

  private static String transmigrator(Simulator simulator) throws IOException {
    Path model =
        Files.createDirectories(simulator.checkout().path("build/bench"))
            .resolve("transmigrator.ckpt");
    List<String> train =
        new ArrayList<>(
            List.of(
                "bin/tierd",
                "train",
                "--steps",
                "3000",
                "--time-limit",
                "1h",
                "-o",
                model.toString(),
                "--trace"));
    simulator.traces().forEach(trace -> train.add(trace.toString()));
    List<List<String>> rows =
        simulator
            .checkout()
            .output(train)
            .lines()
            .filter(line -> !line.startsWith("wrote") && !line.isBlank())
            .map(line -> List.of(line.split("  +", -1)))
            .toList();
    Markdown accuracy = new Markdown(rows.get(0));
    rows.stream().skip(1).forEach(accuracy::row);
    Markdown times =
        new Markdown("trace: ms", "transmigrator", "without its model", "threshold", "clock");
    List<String> policies =
        List.of(
            "transmigrator:model=" + model, "transmigrator:predictor=off", "threshold", "clock");
    for (Path trace : simulator.traces()) {
      double[] nanos =
          simulator.compare(
              "accessTimeNs",
              policies,
              "--trace",
              trace,
              "--machine",
              "nvm",
              "--fast-ratio",
              0.125);
      times.row(
          Simulator.nameOf(trace),
          numbers(Arrays.stream(nanos).map(time -> time / MILLISECOND).toArray(), 1));
    }
    return accuracy + "\n" + times;
  }
}
