package tierd.bench;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.regex.Pattern;

/** Replays the programs that tuning may look at, and keeps nothing. */
final class Exploration {
  private Exploration() {}

  static String of(Checkout checkout, Pattern only, String policy, boolean sampled) {
    Markdown table =
        new Markdown(
            "program",
            "slow: best fixed",
            "whole run",
            "its own memory, at the end",
            "gauge",
            "its error",
            "MiB moved",
            "CPU",
            "time over best fixed");
    List<Case> settings =
        Case.settings().stream()
            .filter(
                setting ->
                    !Case.HELD_OUT.contains(setting.program())
                        && only.matcher(setting.name()).find())
            .toList();
    List<Result> results =
        settings.parallelStream()
            .map(setting -> replay(new ReplayJob(setting.under(policy), sampled), checkout))
            .toList();
    for (int i = 0; i < settings.size(); i++) {
      Result result = results.get(i);
      Counts counts = requireNonNull(result.counts());
      table.row(
          settings.get(i).title(),
          Markdown.percent(best(result).slowShare()),
          Markdown.percent(counts.slowShare()),
          Markdown.percent(1 - result.figure(Result.OWN_FINAL_FAST)),
          Markdown.percent(1 - result.figure(Result.GAUGE)),
          Markdown.percent(result.figure(Result.GAUGE_ERROR)),
          Markdown.number(result.figure(Result.MOVED), 0),
          Markdown.percent(result.figure(Result.OWN_CPU)),
          Markdown.number(slowdown(result), 3));
    }
    return table
        + "geometric mean: "
        + Markdown.number(
            Markdown.geometricMean(results.stream().mapToDouble(Exploration::slowdown)), 4)
        + "\n";
  }

  private static Counts best(Result result) {
    return requireNonNull(result.counts()).withSlowMisses(result.figure(Result.BEST_SLOW));
  }

  private static double slowdown(Result result) {
    return requireNonNull(result.counts()).nanosPerWork(Counts.SLOW_NANOS)
        / best(result).nanosPerWork(Counts.SLOW_NANOS);
  }

  private static Result replay(ReplayJob job, Checkout checkout) {
    try {
      return job.run(checkout);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
