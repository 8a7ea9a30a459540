package tierd.cli;

import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tierd.config.Config;
import tierd.config.ConfigReader;
import tierd.config.GroupConfig;
import tierd.host.Selector;
import tierd.linux.IoErrors;
import tierd.linux.SystemFiles;
import tierd.linux.internal.Platform;
import tierd.linux.internal.SoftDirty;
import tierd.live.LiveTracker;
import tierd.live.Trackers;
import tierd.policy.PolicyType;
import tierd.recording.Recorder;
import tierd.recording.RecordingFormat;
import tierd.service.EngineRunner;
import tierd.service.InstanceLock;
import tierd.service.Signals;
import tierd.status.Status;
import tierd.text.BadInputException;
import tierd.text.Text;
import tierd.text.Values;

@Command(
    name = "record",
    description = "Save a live group's access pattern, for simulate and report. It moves nothing.")
final class RecordCommand extends Subcommand {
  @Mixin private Target target = new Target();

  @Option(
      names = "--group",
      paramLabel = "NAME",
      description = "A group of the config, instead of --cgroup or --pid.")
  private @Nullable String group;

  @Option(
      names = "--config",
      paramLabel = "FILE",
      description = "Default with --group: " + Config.DEFAULT_FILE + ".")
  private @Nullable Path file;

  @Option(
      names = {"-o", "--output", "--out"},
      paramLabel = "FILE",
      description = "It must not exist yet. Default: tierd.rec.")
  private Path output = Path.of("tierd.rec");

  @Option(
      names = "--duration",
      paramLabel = "DURATION",
      description = "Default: until interrupted.")
  private @Nullable String duration;

  @Option(
      names = "--cells",
      paramLabel = "N",
      description = "How many parts to measure separately. Default: 4096.")
  private String cells = "4096";

  @Option(names = "--cpu-budget", paramLabel = "PERCENT", description = "Default: 20%%.")
  private String cpuBudget = "20%";

  private long recordedNanos;

  @Override
  @SuppressWarnings("try")
  void run() throws IOException {
    Platform.require();
    Config base =
        file == null && group == null
            ? Config.DEFAULTS
            : ConfigReader.read(file == null ? Path.of(Config.DEFAULT_FILE) : file);
    Selector selector = selector(base);
    long limit =
        duration == null
            ? Long.MAX_VALUE
            : option(
                "--duration",
                duration.matches("\\d+") ? duration + "s" : duration,
                Values::duration);
    int mostCells = option("--cells", cells, text -> Values.count(text, 16, 262_144));
    double budget = option("--cpu-budget", cpuBudget, ConfigReader::budget);
    requireWritable(output);
    if (Files.exists(output)) {
      throw BadInputException.at(output, 0, "it already exists");
    }
    Queue<RecordingFormat.Frame> frames = new ArrayDeque<>();
    PolicyType recorder = Recorder.type(mostCells, frames::add);
    Config config =
        base.withLoad(
            budget,
            base.migrationRate(),
            List.of(GroupConfig.of(selector, recorder, recorder.resolve(Map.of()))));
    Status last;
    try (InstanceLock lock = InstanceLock.tryAcquire(config.controlSocket());
        EngineRunner runner = new EngineRunner(config, openTracker(config, lock != null), true);
        OutputStream out = Files.newOutputStream(output, StandardOpenOption.CREATE_NEW)) {
      RecordingFormat.writeHeader(out);
      Signals.onStop(runner::stop);
      Progress progress = new Progress(err());
      long start = System.nanoTime();
      runner.run(
          () -> {
            save(frames, runner.trackerName(), out);
            progress.accept(
                recordedNanos == 0
                    ? "waiting for a process"
                    : "recorded " + recordedNanos / SECOND + " s");
            if (recordedNanos >= limit
                || System.nanoTime() - start - 10 * SECOND >= limit
                || target.hasExited()) {
              runner.stop();
            }
          });
      save(frames, runner.trackerName(), out);
      last = runner.engine().status();
    }
    if (recordedNanos == 0) {
      Files.delete(output);
      throw new IOException(
          "nothing was recorded: "
              + selector.name()
              + " had no process for long enough"
              + last.groups().stream()
                  .flatMap(each -> each.notes().stream())
                  .map(note -> "; " + note)
                  .collect(Collectors.joining()));
    }
    out()
        .println(
            Text.printable(
                "wrote "
                    + recordedNanos / SECOND
                    + " s to "
                    + output
                    + " ("
                    + Text.bytes((double) Files.size(output))
                    + ")"));
  }

  private LiveTracker openTracker(Config config, boolean alone) throws IOException {
    LiveTracker tracker =
        alone
            ? Trackers.open(SystemFiles.LIVE, config)
            : Trackers.openBesideDaemon(SystemFiles.LIVE, config);
    if (tracker.name().equals("procfs")) {
      String blindness =
          SoftDirty.isMissing(SystemFiles.LIVE)
              ? SoftDirty.MISSING
              : "procfs cannot see which pages are only read";
      err()
          .println(
              "tierd: warning: " + blindness + "; 'tierd doctor' says how to get a better tracker");
      err().flush();
    }
    return tracker;
  }

  private Selector selector(Config config) {
    if (group == null) {
      return target.selector(config.cgroupRoot());
    } else if (target.isGiven()) {
      throw new BadInputException("give one of --group, --cgroup and --pid");
    }
    Selector named =
        config.groups().stream()
            .filter(candidate -> candidate.name().equals(group))
            .findFirst()
            .orElseThrow(
                () ->
                    new BadInputException(
                        "--group: there is none of that name"
                            + Text.suggest(
                                String.valueOf(group),
                                config.groups().stream().map(GroupConfig::name).toList())))
            .selector();
    return asOneGroup(named);
  }

  /** Returns the same processes, unsplit and without their page cache. */
  static Selector asOneGroup(Selector named) {
    return new Selector(
        named.name(),
        named.cgroups(),
        0,
        false,
        false,
        named.pods(),
        named.exclude(),
        named.podsMayOptOut(),
        named.limited());
  }

  private void save(Queue<RecordingFormat.Frame> frames, String tracker, OutputStream out) {
    try {
      for (RecordingFormat.Frame frame = frames.poll(); frame != null; frame = frames.poll()) {
        RecordingFormat.write(frame.madeBy(tracker), out);
        recordedNanos += frame.nanos();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(
          new IOException(
              output + ": " + IoErrors.cause(e) + "; what was written so far is usable", e));
    }
  }
}
