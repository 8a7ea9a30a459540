package tierd.bench;

import static tierd.host.Units.MIB;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tierd.text.Values;

/** The tables of the real programs. */
record ProgramTables(Results results) {
  /**
   * A smaller loss beyond the best fixed placement is within the lab's noise, and counts as this.
   */
  private static final double LEAST_LOSS = 0.005;

  private static final List<String> CONTENDERS = Case.CONTENDERS;

  private double time(Case run, double slowNanos) {
    return results.of(run, counts -> counts.nanosPerWork(slowNanos));
  }

  private double bestFixedTime(Case setting, double slowNanos) {
    Case none = setting.under(Case.NONE);
    return results.of(
        none,
        counts ->
            counts.withSlowMisses(results.figure(none, Result.BEST_SLOW)).nanosPerWork(slowNanos));
  }

  private double allFastTime(Case setting) {
    return time(setting.under(Case.NONE), Counts.FAST_NANOS);
  }

  double speed(Case run, double slowNanos) {
    return allFastTime(run) / time(run, slowNanos);
  }

  double bestFixedSpeed(Case setting, double slowNanos) {
    return allFastTime(setting) / bestFixedTime(setting, slowNanos);
  }

  /** Returns the run time lost beyond the best fixed placement, as a share of that one's. */
  double loss(Case run) {
    return Math.max(
        LEAST_LOSS, time(run, Counts.SLOW_NANOS) / bestFixedTime(run, Counts.SLOW_NANOS) - 1);
  }

  /** The best peer is the best of those that have been run. */
  double lossAgainstBestPeer(Case run) {
    return loss(run)
        / Case.PEERS.stream()
            .mapToDouble(peer -> loss(run.under(peer)))
            .filter(Double::isFinite)
            .min()
            .orElse(Double.NaN);
  }

  private static double meanOver(int ratio, ToDoubleFunction<Case> figure) {
    return Markdown.geometricMean(
        Case.settings().stream()
            .filter(setting -> setting.isScarce() && setting.ratio() == ratio)
            .mapToDouble(figure));
  }

  String speeds() {
    Markdown table =
        new Markdown(
            "program, fast:slow",
            "all-DRAM",
            "best fixed",
            CONTENDERS,
            "auto's loss / best peer's");
    for (Case setting : Case.settings()) {
      double best =
          CONTENDERS.stream()
              .mapToDouble(name -> speed(setting.under(name), Counts.SLOW_NANOS))
              .filter(Double::isFinite)
              .max()
              .orElse(0);
      List<String> cells = new ArrayList<>();
      for (String name : CONTENDERS) {
        double speed = speed(setting.under(name), Counts.SLOW_NANOS);
        cells.add(speed == best ? "**" + Markdown.percent(speed) + "**" : Markdown.percent(speed));
      }
      table.row(
          setting.title(),
          "100%",
          Markdown.percent(bestFixedSpeed(setting, Counts.SLOW_NANOS)),
          cells,
          Markdown.number(lossAgainstBestPeer(setting.under(Case.AUTO)), 2));
    }
    for (int ratio : Case.RATIOS) {
      table.row(
          "geometric mean, 1:" + ratio,
          "100%",
          meanSpeeds(ratio, Counts.SLOW_NANOS),
          Markdown.number(
              meanOver(ratio, setting -> lossAgainstBestPeer(setting.under(Case.AUTO))), 2));
    }
    return table.toString();
  }

  private double meanSpeed(int ratio, String contender, double slowNanos) {
    return meanOver(ratio, setting -> speed(setting.under(contender), slowNanos));
  }

  private List<String> meanSpeeds(int ratio, double slowNanos) {
    return DoubleStream.concat(
            DoubleStream.of(meanOver(ratio, setting -> bestFixedSpeed(setting, slowNanos))),
            CONTENDERS.stream().mapToDouble(name -> meanSpeed(ratio, name, slowNanos)))
        .mapToObj(Markdown::percent)
        .toList();
  }

  private String ranking(int ratio, double slowNanos) {
    return CONTENDERS.stream()
        .filter(name -> Double.isFinite(meanSpeed(ratio, name, slowNanos)))
        .sorted(Comparator.comparingDouble(name -> -meanSpeed(ratio, name, slowNanos)))
        .collect(Collectors.joining(", "));
  }

  String latencies() {
    Markdown table =
        new Markdown(
            "slow tier's latency, fast:slow", "all-DRAM", "best fixed", CONTENDERS, "ranking");
    for (int ratio : Case.RATIOS) {
      for (double factor : new double[] {1.5, 2, 4}) {
        double slowNanos = factor * Counts.FAST_NANOS;
        table.row(
            Values.plain(factor) + " times DRAM's, 1:" + ratio,
            "100%",
            meanSpeeds(ratio, slowNanos),
            ranking(ratio, slowNanos));
      }
    }
    return table.toString();
  }

  String costs() {
    List<String> movers = CONTENDERS.subList(1, CONTENDERS.size());
    Markdown table =
        new Markdown("program, fast:slow", "MiB", "misses in 1,000 instructions", movers);
    for (Case setting : Case.settings()) {
      table.row(
          setting.title(),
          Markdown.number(results.figure(setting, Result.BYTES) / MIB, 0),
          Markdown.number(
              results.of(
                  setting,
                  run ->
                      1000 * (run.fastMisses() + run.slowMisses()) / (run.user() + run.kernel())),
              1),
          movers.stream().map(setting::under).map(this::costsOf).toList());
    }
    return table.toString();
  }

  private String costsOf(Case run) {
    double slowShare = results.of(run, Counts::slowShare);
    return Double.isNaN(slowShare)
        ? "missing"
        : String.join(
            ", ",
            Markdown.percent(slowShare),
            Markdown.number(results.figure(run, Result.MOVED), 0),
            Markdown.percent(results.figure(run, Result.OWN_CPU)));
  }

  String idt() {
    Markdown table =
        new Markdown(
            "program, fast:slow", "speed", "over no tiering", "over the kernel", "own CPU");
    for (Case run : Case.underIdt()) {
      table.row(
          run.title(),
          Markdown.percent(speed(run, Counts.SLOW_NANOS)),
          Markdown.number(speedUp(run, Case.NONE), 2),
          Markdown.number(speedUp(run, "kernel"), 2),
          Markdown.percent(results.figure(run, Result.OWN_CPU)));
    }
    table.row(
        "geometric mean",
        "",
        Stream.of(Case.NONE, "kernel")
            .map(
                other ->
                    Markdown.number(
                        Markdown.geometricMean(
                            Case.underIdt().stream().mapToDouble(run -> speedUp(run, other))),
                        2))
            .toList(),
        "");
    return table.toString();
  }

  private double speedUp(Case run, String other) {
    return time(run.under(other), Counts.SLOW_NANOS) / time(run, Counts.SLOW_NANOS);
  }

  String gauge() {
    Markdown table =
        new Markdown(
            "program, fast:slow", "first move, s", "gauge", "fast misses in the last third");
    for (Case setting : Case.settings()) {
      Case run = setting.under(Case.AUTO);
      double gauge = results.figure(run, Result.GAUGE);
      double error = results.figure(run, Result.GAUGE_ERROR);
      double first = results.figure(run, Result.FIRST_MOVE);
      String absent = Double.isNaN(results.figure(run, Result.LATE_FAST)) ? "missing" : "none";
      table.row(
          setting.title(),
          Double.isNaN(first) ? absent : Markdown.number(first, 2),
          Double.isNaN(gauge)
              ? absent
              : Markdown.percent(gauge)
                  + (Double.isNaN(error) ? "" : " ± " + Markdown.number(100 * error, 1)),
          Markdown.percent(results.figure(run, Result.LATE_FAST)));
    }
    return table.toString();
  }

  String agreement() {
    Markdown table =
        new Markdown(
            "program, fast:slow",
            "none, guest",
            "none, simulator",
            "auto, guest",
            "auto, simulator");
    for (Case setting : Case.settings()) {
      table.row(
          setting.title(),
          Stream.of(setting, setting.under(Case.AUTO))
              .flatMap(run -> Stream.of(run, ReplayJob.replayed(run)))
              .map(run -> Markdown.percent(results.of(run, Counts::slowShare)))
              .toList());
    }
    return table.toString();
  }

  String samples() {
    Markdown table =
        new Markdown(
            "program, fast:slow",
            "gauge without",
            "truth",
            "gauge with",
            "truth",
            "time with, over time without");
    for (Case setting : Case.settings()) {
      Case run = setting.under(Case.AUTO);
      table.row(
          setting.title(),
          Stream.of(ReplayJob.replayed(run), ReplayJob.sampled(run))
              .flatMap(
                  each ->
                      Stream.of(
                          results.figure(each, Result.GAUGE),
                          results.figure(each, Result.OWN_FINAL_FAST)))
              .map(
                  share ->
                      Double.isNaN(share) && !Double.isNaN(timeWithSamples(setting))
                          ? "none"
                          : Markdown.percent(share))
              .toList(),
          Markdown.number(timeWithSamples(setting), 3));
    }
    table.row(
        "geometric mean",
        "",
        "",
        "",
        "",
        Markdown.number(
            Markdown.geometricMean(Case.settings().stream().mapToDouble(this::timeWithSamples)),
            3));
    return table.toString();
  }

  private double timeWithSamples(Case setting) {
    Case run = setting.under(Case.AUTO);
    return time(ReplayJob.sampled(run), Counts.SLOW_NANOS)
        / time(ReplayJob.replayed(run), Counts.SLOW_NANOS);
  }

  String checks() {
    Markdown table = new Markdown("check", "expected", "measured");
    // chase.c makes one miss in 16 instructions, and two thirds of its memory is slow.
    Counts known = new Counts(16, 0, 1 / 3.0, 2 / 3.0, 0, 0, 0);
    table.row(
        "speed of a loop whose misses are known",
        Markdown.percent(
            known.nanosPerWork(Counts.FAST_NANOS) / known.nanosPerWork(Counts.SLOW_NANOS)),
        Markdown.percent(speed(Case.KNOWN, Counts.SLOW_NANOS)));
    table.row(
        "three runs of " + Case.REPEATED.name() + ", the last on a loaded machine",
        "within 2%",
        IntStream.rangeClosed(0, Case.REPEATS)
            .mapToObj(
                number ->
                    Markdown.percent(speed(Case.REPEATED.repeated(number), Counts.SLOW_NANOS)))
            .collect(Collectors.joining(", ")));
    table.row(
        "minutes for auto's runs, two at a time",
        "under 90",
        minutes(setting -> setting.under(Case.AUTO)));
    table.row(
        "and for their replay",
        "under 5",
        minutes(setting -> ReplayJob.replayed(setting.under(Case.AUTO))));
    return table.toString();
  }

  private String minutes(UnaryOperator<Case> run) {
    return Markdown.number(
        Case.settings().stream()
                .map(run)
                .mapToDouble(each -> results.figure(each, Result.REAL))
                .sum()
            / 120,
        1);
  }
}
