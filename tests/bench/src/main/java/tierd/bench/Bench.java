package tierd.bench;

import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;

/** Runs what is out of date, two at a time, and writes the manual's pages of results. */
final class Bench {
  private final Checkout checkout;
  private final Results results;
  private final List<Job> jobs;
  private final String product;
  private final String lab;
  private final String swapLab;

  Bench(Checkout checkout, List<Job> jobs) throws IOException {
    this.checkout = checkout;
    this.jobs = jobs;
    results = new Results(checkout.path("tests/bench/results.jsonl"));
    product = checkout.productStamp();
    lab = checkout.labStamp();
    swapLab = checkout.swapLabStamp();
  }

  public static void main(String[] arguments) {
    List<Job> jobs = new ArrayList<>();
    Case.all().forEach(run -> jobs.add(new GuestJob(run)));
    Case.settings()
        .forEach(
            setting ->
                jobs.addAll(
                    List.of(
                        new ReplayJob(setting),
                        new ReplayJob(setting.under(Case.AUTO)),
                        new ReplayJob(setting.under(Case.AUTO), true))));
    jobs.addAll(Suites.ALL);
    try {
      Checkout checkout = new Checkout(Path.of(System.getProperty("tierd.project")));
      Pattern only = Pattern.compile(arguments.length > 1 ? arguments[1] : "");
      switch (arguments.length > 0 ? arguments[0] : "") {
        case "run" -> {
          jobs.addAll(SwapCase.all());
          new Bench(checkout, jobs).run(only);
        }
        case "publish" -> {
          new Bench(checkout, jobs).publish();
          new Bench(checkout, SwapCase.all()).publishSwap();
        }
        case "replay", "replay-sampled" ->
            System.out.print(
                Exploration.of(
                    checkout,
                    only,
                    arguments.length > 2 ? arguments[2] : "auto",
                    arguments[0].equals("replay-sampled")));
        default ->
            throw new IOException(
                "usage: bench run [REGEX] | publish | replay[-sampled] [REGEX [POLICY]]");
      }
    } catch (IOException | UncheckedIOException | PatternSyntaxException e) {
      System.err.println("bench: " + e.getMessage());
      System.exit(1);
    }
  }

  private String stampOf(Job job) {
    return (job.runsGuest() || job instanceof ReplayJob ? lab : "")
        + (job instanceof SwapCase ? swapLab : "")
        + "/"
        + (job.runsTierd() ? product : "");
  }

  /** A failure is kept and shown, and is tried again the next time. */
  void run(Pattern only) throws IOException {
    String commit = checkout.commit();
    List<Job> due =
        jobs.stream().filter(job -> only.matcher(job.name()).find() && !isDone(job)).toList();
    // Replays need the recordings that the guests make.
    for (boolean inGuest : new boolean[] {true, false}) {
      ExecutorService pool = Executors.newFixedThreadPool(2);
      try {
        due.stream()
            .filter(job -> job.runsGuest() == inGuest && !job.runsAlone())
            .map(job -> CompletableFuture.runAsync(() -> run(job, commit), pool))
            .toList()
            .forEach(CompletableFuture::join);
      } finally {
        pool.shutdown();
      }
    }
    due.stream().filter(Job::runsAlone).forEach(job -> run(job, commit));
    long failed = due.stream().filter(job -> !isDone(job)).count();
    System.out.println("bench: " + (due.size() - failed) + " ran, " + failed + " failed");
  }

  private boolean isDone(Job job) {
    Result result = results.get(job.name());
    return result != null && result.stamp().equals(stampOf(job)) && result.failure().isEmpty();
  }

  private void run(Job job, String commit) {
    long start = System.nanoTime();
    Result bare;
    try {
      bare = job.run(checkout);
    } catch (IOException | RuntimeException e) {
      bare =
          new Result(
              job.name(),
              "",
              "",
              String.valueOf(e.getMessage()).replace(checkout.root() + "/", ""),
              null,
              Map.of(),
              "");
    }
    Map<String, Double> figures = new TreeMap<>(bare.figures());
    figures.put(Result.REAL, Math.rint(10.0 * (System.nanoTime() - start) / SECOND) / 10);
    try {
      results.put(
          new Result(
              job.name(),
              commit,
              stampOf(job),
              bare.failure(),
              bare.counts(),
              figures,
              bare.table()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    System.out.println(
        job.name()
            + ": "
            + (bare.failure().isEmpty()
                ? figures.get(Result.REAL) + " s"
                : "FAILED: " + bare.failure()));
  }

  /** Returns the commits of the one build of tierd that all its results are of. */
  private Set<String> requireOneBuild() throws IOException {
    Map<String, String> examplesByBuild = new TreeMap<>();
    Set<String> commits = new TreeSet<>();
    for (Job job : jobs) {
      Result result = results.get(job.name());
      if (result != null && job.runsTierd()) {
        examplesByBuild.putIfAbsent(
            result.stamp().substring(result.stamp().indexOf('/')),
            job.name() + " at " + result.commit());
        commits.add(result.commit());
      }
    }
    if (examplesByBuild.isEmpty()) {
      throw new IOException("nothing has been run with tierd");
    } else if (examplesByBuild.size() > 1) {
      throw new IOException(
          "these results are of different builds of tierd: "
              + String.join(", ", examplesByBuild.values()));
    } else if (commits.stream().anyMatch(commit -> commit.contains("+"))) {
      throw new IOException("some results are of changes that were not committed");
    }
    return commits;
  }

  void publish() throws IOException {
    ProgramTables programs = new ProgramTables(results);
    Map<String, String> tables = new LinkedHashMap<>();
    tables.put("speed", programs.speeds());
    tables.put("latency", programs.latencies());
    tables.put("costs", programs.costs());
    tables.put("idt", programs.idt());
    tables.put("gauge", programs.gauge());
    tables.put("agreement", programs.agreement());
    tables.put("samples", programs.samples());
    tables.put("checks", programs.checks());
    write("docs/results.md", "Results", tables);
    Files.writeString(checkout.path("docs/speed.svg"), new SpeedPlot(programs).svg());
  }

  void publishSwap() throws IOException {
    write("docs/results-swap.md", "Results with swap", new SwapTables(results).all());
  }

  /** Writes a page of the given tables, those of the suites, and a list of what is missing. */
  private void write(String file, String title, Map<String, String> tables) throws IOException {
    StringBuilder page =
        new StringBuilder("# ")
            .append(title)
            .append(
                "\n\n"
                    + "`make bench` writes this page. [Benchmarks](benchmarks.md) gives each table"
                    + " its method and meaning.\n")
            .append("Every figure of tierd is of one build, from commit ")
            .append(requireOneBuild().iterator().next())
            .append(".\n");
    StringBuilder failures = new StringBuilder();
    List<String> notRun = new ArrayList<>();
    for (Job job : jobs) {
      Result result = results.get(job.name());
      if (result == null) {
        notRun.add(job.name());
      } else if (!result.table().isEmpty()) {
        tables.put(job.name(), result.table());
      } else if (!result.failure().isEmpty()) {
        failures.append("- ").append(job.name()).append(": ").append(result.failure()).append('\n');
      }
    }
    if (!notRun.isEmpty()) {
      failures
          .append(failures.isEmpty() ? "" : "\n")
          .append("Not run: ")
          .append(String.join(", ", notRun))
          .append(".\n");
    }
    tables.put("missing", failures.isEmpty() ? "Nothing.\n" : failures.toString());
    tables.forEach((name, table) -> page.append("\n## ").append(name).append("\n\n").append(table));
    Files.writeString(checkout.path(file), page);
    System.out.println("bench: wrote " + file);
  }
}
