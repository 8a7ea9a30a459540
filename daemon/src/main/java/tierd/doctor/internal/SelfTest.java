package tierd.doctor.internal;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import tierd.config.Config;
import tierd.host.Ladder;
import tierd.linux.NumaNode;
import tierd.linux.NumaNodes;
import tierd.linux.SystemFiles;
import tierd.linux.internal.SampleEvent;
import tierd.live.Ladders;
import tierd.live.internal.SamplerCheck;
import tierd.text.Text;

/**
 * The checks of every tracker, sampler and move.
 *
 * @param passed whether the tracker that the daemon would choose works, and no move has failed
 */
public record SelfTest(boolean passed, List<Check> checks) {
  /**
   * {@code isAlone} says that the caller holds the instance lock, without which DAMON is not ours
   * to take.
   */
  public static SelfTest run(
      List<String> trackers, Config config, boolean isAlone, Consumer<String> progress) {
    List<Check> checks = new ArrayList<>();
    for (String name : trackers) {
      progress.accept("trying " + name);
      checks.add(
          name.equals("damon") && !isAlone
              ? Check.skipped(name, "it needs root, and no other tierd running")
              : TrackerCheck.of(name, config));
    }
    boolean tracks =
        checks.stream()
            .filter(
                check ->
                    trackers.size() == 1
                        || List.of("auto", check.name()).contains(config.tracker()))
            .map(Check::result)
            .filter(result -> result != Check.Result.SKIPPED)
            .findFirst()
            .equals(Optional.of(Check.Result.PASSED));
    List<NumaNode> nodes = NumaNodes.read(SystemFiles.LIVE);
    checks.addAll(samplers(nodes));
    progress.accept("moving pages");
    List<Check> moves = moves(Ladders.configured(nodes, config).ladderFrom(0));
    checks.addAll(moves);
    return new SelfTest(
        tracks && moves.stream().noneMatch(check -> check.result() == Check.Result.FAILED), checks);
  }

  private static List<Check> samplers(List<NumaNode> nodes) {
    List<Check> checks = new ArrayList<>();
    for (SampleEvent event : SamplerCheck.candidates(SystemFiles.LIVE)) {
      String name = "sampler " + event.name();
      try {
        checks.add(
            Check.of(
                name,
                true,
                Text.format(
                    "its samples had the right addresses; a count is %.2f misses",
                    SamplerCheck.check(event, nodes).missesEach())));
      } catch (IOException e) {
        checks.add(Check.of(name, false, String.valueOf(e.getMessage())));
      }
    }
    return checks.isEmpty()
        ? List.of(Check.skipped("sampler", "this machine shows neither PEBS nor IBS"))
        : checks;
  }

  private static List<Check> moves(Ladder ladder) {
    if (ladder.size() < 2) {
      return List.of(Check.skipped("move", "this host has one memory tier"));
    }
    int home = ladder.nodes(0).get(0);
    return ladder.rungs().stream()
        .skip(1)
        .flatMap(List::stream)
        .flatMap(away -> Stream.of(MoveCheck.of(home, away, false), MoveCheck.of(home, away, true)))
        .toList();
  }
}
