package tierd.service;

import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tierd.config.Config;
import tierd.host.Topology;
import tierd.linux.KernelText;
import tierd.linux.NumaNodes;
import tierd.linux.SystemFiles;
import tierd.linux.SystemdNotifier;
import tierd.linux.internal.Platform;
import tierd.live.Ladders;
import tierd.live.LiveHost;
import tierd.live.Trackers;
import tierd.policy.Reading;
import tierd.status.Status;
import tierd.text.BadInputException;
import tierd.text.Json;
import tierd.text.Text;

/** {@code tierd run}: the engine with its signals, sockets and systemd notifications. */
public final class Daemon {
  private static final Logger LOG = LoggerFactory.getLogger(Daemon.class);
  private static final long WATCH_INTERVAL = 5 * SECOND;
  private static final int FIRST_TO_BE_KILLED = 1000;

  private final Config initial;
  private final Supplier<Config> source;
  private final EngineRunner runner;
  private final SystemdNotifier systemd = new SystemdNotifier();
  private final double startedAt = System.currentTimeMillis() / 1e3;
  private final Interventions interventions;
  private final boolean dryRun;
  private volatile Config current;
  private volatile String lastProblem = "";
  private volatile boolean hasOneTier;
  private volatile boolean configIsGood = true;
  private @Nullable Metrics metrics;

  /**
   * How it runs.
   *
   * @param waitsForTiers whether it starts on a host with one tier, as before CXL comes online
   * @param watchesConfig whether it reloads when the config changes, as a mounted ConfigMap does
   */
  public record Options(boolean dryRun, boolean waitsForTiers, boolean watchesConfig) {}

  private Daemon(Config initial, Supplier<Config> source, EngineRunner runner, boolean dryRun) {
    this.initial = initial;
    this.source = source;
    current = initial;
    this.runner = runner;
    this.dryRun = dryRun;
    interventions = new Interventions(runner.engine().controls(), () -> current, dryRun);
    interventions.notes().forEach(LOG::error);
  }

  /** Runs until SIGTERM or SIGINT. The source is read again on each reload. */
  public static void run(Supplier<Config> source, boolean dryRun) throws IOException {
    run(source, new Options(dryRun, false, false));
  }

  @SuppressWarnings("try")
  public static void run(Supplier<Config> source, Options options) throws IOException {
    Platform.require();
    Config config = source.get();
    boolean dryRun = options.dryRun();
    boolean hasUse = hasTiers(config) || !needsTiers(config, dryRun);
    boolean waiting = options.waitsForTiers() && !hasUse;
    Topology topology = waiting ? null : hasUse ? topologyOf(config) : requireTiers(config);
    InstanceLock lock = InstanceLock.tryAcquire(config.controlSocket());
    if (lock == null) {
      throw new IOException("another tierd is already running; see 'tierd status'");
    }
    try (lock;
        EngineRunner runner =
            new EngineRunner(
                waiting ? config.withGroups(List.of()) : config,
                Trackers.open(SystemFiles.LIVE, config),
                dryRun)) {
      volunteerForOomKill();
      Daemon daemon = new Daemon(config, source, runner, dryRun);
      daemon.hasOneTier = !hasTiers(config);
      Signals.onStop(runner::stop);
      Signals.on("HUP", daemon::reload);
      try (HttpEndpoint http = daemon.listen();
          ControlSocket control = new ControlSocket(config.controlSocket(), daemon::answer)) {
        if (KernelText.number(SystemFiles.LIVE.read("proc/sys/kernel/numa_balancing"), 0) != 0) {
          LOG.warn(
              "kernel NUMA balancing is on and will undo tierd's placement; turn it off with:"
                  + " sysctl kernel.numa_balancing=0");
        }
        LOG.info(
            "running with {} groups {}{}",
            config.groups().size(),
            topology == null
                ? "and waiting for a second memory tier"
                : "on ladder " + topology.ladderFrom(0).rungs(),
            dryRun ? "; dry run, nothing will move" : "");
        if (daemon.hasOneTier || options.watchesConfig()) {
          Threads.named("watcher").newThread(() -> daemon.watch(options.watchesConfig())).start();
        }
        runner.run(() -> daemon.systemd.send("READY=1\nWATCHDOG=1"));
        daemon.systemd.send("STOPPING=1");
      }
    }
    LOG.info("stopped");
  }

  /**
   * If memory runs out, tierd goes before any workload, unless whoever started it chose a score.
   */
  private static void volunteerForOomKill() {
    Path score = SystemFiles.LIVE.path("proc/self/oom_score_adj");
    try {
      if (SystemFiles.readOrEmpty(score).equals("0")) {
        SystemFiles.write(score, FIRST_TO_BE_KILLED);
      }
    } catch (IOException e) {
      LOG.warn("{}", e.getMessage());
    }
  }

  private static boolean hasTiers(Config config) {
    return Ladders.configured(NumaNodes.read(SystemFiles.LIVE), config).hasTiers();
  }

  /** Swapping and watching need no second tier. */
  private static boolean needsTiers(Config config, boolean dryRun) {
    return !dryRun
        && config.groups().stream()
            .noneMatch(group -> group.swap() || !group.policy().movesMemory());
  }

  private boolean isWaiting() {
    return hasOneTier && needsTiers(current, dryRun);
  }

  private void watch(boolean watchesConfig) {
    while (watchesConfig || hasOneTier) {
      LockSupport.parkNanos(WATCH_INTERVAL);
      if (hasOneTier && hasTiers(initial)) {
        beginTiering();
      }
      if (watchesConfig) {
        reloadIfChanged();
      }
    }
  }

  private synchronized void beginTiering() {
    LOG.info("a second memory tier has come online");
    hasOneTier = false;
    runner.leaveFastMemory(initial);
    runner.engine().reconfigure(current);
  }

  private synchronized void reloadIfChanged() {
    try {
      Config next = source.get();
      if (!next.toDocument().equals(current.toDocument()) || !configIsGood) {
        adopt(next);
      }
    } catch (BadInputException e) {
      if (configIsGood || !lastProblem.equals(e.getMessage())) {
        refuse(e);
      }
    }
  }

  public static Topology requireTiers(Config config) throws IOException {
    Topology topology = topologyOf(config);
    if (!topology.hasTiers()) {
      throw new IOException(Ladders.NOTHING_TO_TIER);
    }
    return topology;
  }

  private static Topology topologyOf(Config config) {
    Topology topology = Ladders.configured(NumaNodes.read(SystemFiles.LIVE), config);
    for (int node :
        Stream.concat(Stream.of(config.tiers()), config.tiersByHome().values().stream())
            .flatMap(List::stream)
            .flatMap(List::stream)
            .distinct()
            .toList()) {
      if (!topology.nodes().contains(node)) {
        LOG.warn("'tiers' names node {}, which has no usable memory here", node);
      }
    }
    for (int home : config.tiersByHome().keySet()) {
      if (!topology.ladders().containsKey(home)) {
        LOG.warn("'tiers' has a ladder for node {}, which has no CPUs here", home);
      }
    }
    return topology;
  }

  private @Nullable HttpEndpoint listen() throws IOException {
    if (initial.listen().equals("off")) {
      return null;
    }
    return new HttpEndpoint(
        initial.listen(),
        Map.of(
            "/metrics",
            this::scrape,
            "/healthz",
            () ->
                probe(
                    runner.idleNanos() < EngineRunner.STALLED_AFTER,
                    "the engine, its mover or its census has stalled"),
            "/readyz",
            () -> probe(runner.engine().isReady(), "starting"),
            "/readyz/tracking",
            this::probeTracking));
  }

  /** Like {@code /readyz}, but not where tierd can do little, unless the config asks for that. */
  private HttpEndpoint.Reply probeTracking() {
    if (isWaiting()) {
      return probe(false, "waiting for a second memory tier");
    } else if (runner.trackerName().equals("procfs") && initial.tracker().equals("auto")) {
      return probe(false, LiveHost.ONLY_PROCFS);
    }
    return probe(runner.engine().isReady(), "starting");
  }

  private static HttpEndpoint.Reply probe(boolean good, String otherwise) {
    return good
        ? new HttpEndpoint.Reply(200, "ok\n")
        : new HttpEndpoint.Reply(503, otherwise + "\n");
  }

  /** Only the route's own thread calls it. */
  private HttpEndpoint.Reply scrape() {
    Status status = runner.status();
    if (status == null) {
      return probe(false, "starting");
    }
    if (metrics == null) {
      metrics = new Metrics();
    }
    return new HttpEndpoint.Reply(
        200, metrics.scrape(MetricCatalog.samples(status, ownReadings())));
  }

  private List<Reading> ownReadings() {
    Duration cpu = ProcessHandle.current().info().totalCpuDuration().orElse(Duration.ZERO);
    long resident = KernelText.kilobyteField(SystemFiles.LIVE.read("proc/self/status"), "VmRSS");
    List<Reading> readings =
        new ArrayList<>(
            List.of(
                Reading.of(
                    "build_info",
                    "version",
                    String.valueOf(Daemon.class.getPackage().getImplementationVersion()),
                    1),
                Reading.of("process_start_time_seconds", startedAt),
                waitingReading(),
                Reading.of("config_valid", configIsGood ? 1 : 0),
                Reading.of("engine_idle_seconds", (double) runner.idleNanos() / SECOND),
                Reading.of("process_cpu_seconds_total", cpu.toMillis() / 1e3),
                Reading.of("process_resident_memory_bytes", (double) resident)));
    Boolean watching = runner.isPodWatchUp();
    if (watching != null) {
      readings.add(Reading.of("pod_watch_up", watching ? 1 : 0));
    }
    return readings;
  }

  private Reading waitingReading() {
    return Reading.of("waiting_for_tiers", isWaiting() ? 1 : 0);
  }

  private List<String> notes() {
    List<String> notes = new ArrayList<>(interventions.notes());
    if (isWaiting()) {
      notes.add(
          "this host has one memory tier; tierd is waiting for a second, or for a group with 'swap:"
              + " true'");
    }
    if (!configIsGood) {
      notes.add("the last reload was refused, so the previous config is in force: " + lastProblem);
    }
    return notes;
  }

  private ControlSocket.Answer answer(String command) {
    Status status = runner.status();
    String[] words = command.split(" ", 2);
    if (Interventions.VERBS.contains(words[0])) {
      return interventions.answer(words[0], words.length > 1 ? words[1] : "", status);
    }
    return switch (command) {
      case "status" ->
          status == null
              ? new ControlSocket.Answer(1, "tierd is still starting")
              : new ControlSocket.Answer(
                  0, Json.write(status.with(notes(), List.of(waitingReading()))));
      case "reload" -> reload();
      default ->
          new ControlSocket.Answer(2, "the running daemon does not know " + Text.quote(command));
    };
  }

  private synchronized ControlSocket.Answer reload() {
    try {
      return new ControlSocket.Answer(0, adopt(source.get()));
    } catch (BadInputException e) {
      return new ControlSocket.Answer(2, refuse(e));
    }
  }

  private String adopt(Config next) {
    current = next;
    runner.engine().reconfigure(isWaiting() ? next.withGroups(List.of()) : next);
    configIsGood = true;
    List<String> deferred = initial.keysNeedingRestart(next);
    String result =
        "reloaded "
            + next.groups().size()
            + " groups"
            + (deferred.isEmpty() ? "" : "; restart to apply " + String.join(", ", deferred));
    LOG.info("{}", result);
    return result;
  }

  private String refuse(BadInputException problem) {
    configIsGood = false;
    lastProblem = String.valueOf(problem.getMessage());
    String result = lastProblem + "; the previous config stays in force";
    LOG.error("{}", result);
    return result;
  }
}
