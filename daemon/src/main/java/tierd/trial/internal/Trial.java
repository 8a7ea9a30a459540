package tierd.trial.internal;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.MIB;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import tierd.catalog.Policies;
import tierd.config.Config;
import tierd.config.ConfigReader;
import tierd.config.FastSize;
import tierd.config.GroupConfig;
import tierd.host.Selector;
import tierd.linux.SystemFiles;
import tierd.linux.ThreadMemoryPolicy;
import tierd.linux.internal.ThreadAffinity;
import tierd.live.LiveTracker;
import tierd.live.Trackers;
import tierd.policy.PolicyType;
import tierd.service.EngineRunner;
import tierd.status.Status;
import tierd.text.Text;
import tierd.text.Values;

/**
 * Runs a command on one node's CPUs: in fast memory, in slow memory, and at each share of fast
 * memory with and without tierd. At a share, its memory is born slow and is let into fast memory up
 * to the share, so it never holds more. The cases take turns, so that a drift in the host's speed
 * spreads over all of them. The caller holds the instance lock.
 */
public final class Trial {
  /** The census finds a program within 2 s, and the first moves take a few more. */
  private static final double SHORTEST_FAIR_SECONDS = 20;

  private static final double LEAST_FAST = 0.9;

  private record Setting(double share, boolean withTierd) {
    String name() {
      return share == 1
          ? "all fast"
          : share == 0
              ? "all slow"
              : Values.spellPercentage(share) + (withTierd ? " with tierd" : " without");
    }
  }

  /** The memory is summed over the seconds in which there was any. */
  private static final class Runs {
    final List<Double> seconds = new ArrayList<>();
    double fastBytes;
    double residentBytes;
    int looks;
    double swappableBytes;

    double median() {
      double[] sorted = seconds.stream().mapToDouble(Double::doubleValue).sorted().toArray();
      return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
    }

    void note(Status.GroupStatus group) {
      if (group.residentBytes() > 0) {
        fastBytes += (double) group.tiers().get(0).bytes();
        residentBytes += (double) group.residentBytes();
        looks++;
        double swappable = group.reading("group_swappable_bytes");
        swappableBytes = Double.isNaN(swappable) ? swappableBytes : swappable;
      }
    }
  }

  private final UserCommand command;
  private final Config config;
  private final String tracker;
  private final BitSet cpus;
  private final int fastNode;
  private final int slowNode;
  private volatile boolean stopped;
  private volatile @Nullable EngineRunner running;

  public Trial(UserCommand command, Config config, BitSet cpus, int fastNode, int slowNode)
      throws IOException {
    this.command = command;
    this.config = config;
    this.cpus = cpus;
    this.fastNode = fastNode;
    this.slowNode = slowNode;
    try (LiveTracker best = Trackers.open(SystemFiles.LIVE, config)) {
      tracker = best.name();
    }
  }

  /** Ends the run that is under way, and the trial. Safe from any thread. */
  public void stop() {
    stopped = true;
    EngineRunner runner = running;
    if (runner != null) {
      runner.stop();
    }
  }

  public TrialResult run(List<Double> shares, int rounds, Consumer<String> progress)
      throws IOException {
    Setting allFast = new Setting(1, false);
    Map<Setting, Runs> cases = new LinkedHashMap<>(Map.of(allFast, new Runs()));
    for (double share : shares) {
      cases.put(new Setting(share, true), new Runs());
      cases.put(new Setting(share, false), new Runs());
    }
    cases.put(new Setting(0, false), new Runs());
    // It brings the command's files into the page cache, where every case then finds them.
    progress.accept("a first run, which does not count");
    double warmUp = once(allFast, new Runs());
    int all = rounds * cases.size();
    for (int round = 0, done = 0; round < rounds; round++) {
      for (Map.Entry<Setting, Runs> each : cases.entrySet()) {
        progress.accept(
            Text.format(
                "run %d of %d: %s; %.0f s or more to go",
                done + 1, all, each.getKey().name(), warmUp * (all - done)));
        each.getValue().seconds.add(once(each.getKey(), each.getValue()));
        done++;
      }
    }
    return result(cases, requireNonNull(cases.get(allFast)));
  }

  private double once(Setting setting, Runs runs) throws IOException {
    List<CompletableFuture<UserCommand.Ending>> started = new ArrayList<>();
    try (TrialCgroup cgroup = new TrialCgroup(config.cgroupRoot());
        EngineRunner runner =
            new EngineRunner(configFor(setting, cgroup.name), trackerFor(setting), false)) {
      running = runner;
      runner.run(
          () -> {
            if (stopped) {
              runner.stop();
            } else if (started.isEmpty()) {
              started.add(
                  start(cgroup.directory, setting.share == 1 ? fastNode : slowNode)
                      .whenComplete((ending, failure) -> runner.stop()));
            }
            runner.engine().status().groups().forEach(runs::note);
          });
    }
    if (stopped) {
      throw new IOException("interrupted; the command has been stopped");
    }
    UserCommand.Ending ending;
    try {
      ending = started.get(0).join();
    } catch (CompletionException e) {
      throw new IOException(String.valueOf(requireNonNull(e.getCause()).getMessage()), e);
    }
    if (ending.status() != 0) {
      String said = ending.lastWords().join();
      throw new IOException(
          "the command exited with status "
              + ending.status()
              + " ("
              + setting.name()
              + ")"
              + (said.isEmpty() ? "" : ": " + said));
    }
    return (double) ending.nanos() / SECOND;
  }

  /** A thread of its own takes the CPUs and the memory policy that the command inherits. */
  @SuppressWarnings("try")
  private CompletableFuture<UserCommand.Ending> start(Path cgroup, int node) {
    Function<Path, CompletableFuture<UserCommand.Ending>> launch =
        directory -> {
          try (ThreadAffinity there = new ThreadAffinity(cpus)) {
            ThreadMemoryPolicy.prefer(node);
            return command.start(directory);
          } catch (IOException e) {
            return CompletableFuture.failedFuture(e);
          }
        };
    return CompletableFuture.completedFuture(cgroup)
        .thenComposeAsync(launch, task -> new Thread(task, "launcher").start());
  }

  private LiveTracker trackerFor(Setting setting) throws IOException {
    LiveTracker opened = Trackers.open(tracker, SystemFiles.LIVE, config);
    return setting.withTierd || opened.periodNanos() == 0 ? opened : new LocatingOnly(opened);
  }

  /** Without tierd the engine only counts, and fills the share as fast as it can. */
  private Config configFor(Setting setting, String cgroup) {
    PolicyType policy = setting.withTierd ? Policies.DEFAULT : BlindFill.TYPE;
    GroupConfig group =
        new GroupConfig(
            new Selector("trial", List.of("/" + cgroup), 0, false),
            policy,
            policy.resolve(Map.of()),
            new FastSize(true, setting.share, 0),
            FastSize.ZERO,
            GroupConfig.DEFAULT_WEIGHT,
            false,
            true,
            true,
            0);
    return new Config(
        "off",
        config.stateDir(),
        config.controlSocket(),
        config.cgroupRoot(),
        tracker,
        config.tlbFlush(),
        setting.withTierd ? config.cpuBudget() : 1,
        config.learningBudget(),
        setting.withTierd ? config.migrationRate() : ConfigReader.rate("unlimited"),
        List.of(List.of(fastNode), List.of(slowNode)),
        List.of(group),
        Map.of(),
        setting.withTierd && config.hardwareSampling());
  }

  private TrialResult result(Map<Setting, Runs> all, Runs allFast) {
    List<TrialResult.Case> cases = new ArrayList<>();
    all.forEach(
        (setting, runs) ->
            cases.add(
                new TrialResult.Case(
                    setting.name(),
                    setting.share,
                    setting.withTierd,
                    runs.seconds,
                    runs.median(),
                    allFast.median() / runs.median(),
                    (long) runs.fastBytes / Math.max(1, runs.looks),
                    (long) runs.residentBytes / Math.max(1, runs.looks))));
    List<String> notes = new ArrayList<>();
    if (allFast.median() < SHORTEST_FAIR_SECONDS) {
      notes.add(
          "The command is short, and tierd needs some seconds to act. Give it work for a minute or"
              + " more.");
    }
    if (allFast.fastBytes < LEAST_FAST * allFast.residentBytes) {
      notes.add(
          "Node "
              + fastNode
              + " did not hold all of the command's memory, so 'all fast' is too slow.");
    }
    if (cases.get(cases.size() - 1).highestSpeed() >= cases.get(0).lowestSpeed()) {
      notes.add(
          "The command was no slower in slow memory than its runs vary, so this trial shows no"
              + " gain.");
    }
    double swappable =
        all.values().stream().mapToDouble(runs -> runs.swappableBytes).max().orElse(0);
    if (swappable >= MIB) {
      notes.add(
          "Up to "
              + Text.bytes(swappable)
              + " was idle enough for swap, which 'swap: true' would use.");
    }
    if (tracker.equals("procfs")) {
      notes.add("The procfs tracker sees only writes. Install tierd-dkms for a fair trial.");
    }
    return new TrialResult(
        TrialResult.VERSION,
        command.words(),
        System.getProperty("os.version"),
        tracker,
        fastNode,
        slowNode,
        cases,
        notes);
  }
}
