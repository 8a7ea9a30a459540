package tierd.bench;

import static tierd.host.Units.MIB;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Sets tierd's saving by swap beside its rivals'. tierd is judged by its last stage, and a rival by
 * the stage that saved most within the allowed loss. Each figure is the median of the repeats.
 */
final class SwapTables {
  private static final double MOST_LOSS = 0.02;

  /** A saving counts as at least this share of the program, so that a ratio of two is finite. */
  private static final double LEAST_SAVING = 0.01;

  private static final int LAST = SwapCase.STAGES - 1;
  private static final List<String> CONTENDERS =
      Stream.concat(SwapCase.RIVALS.stream(), Stream.of(Case.AUTO)).toList();

  private final Results results;

  SwapTables(Results results) {
    this.results = results;
  }

  Map<String, String> all() {
    Map<String, String> tables = new LinkedHashMap<>();
    tables.put("saving", savings());
    tables.put("harm", harm());
    return tables;
  }

  private double figure(SwapCase run, String key) {
    Result result = results.get(run.name());
    return result == null ? Double.NaN : result.figure(key);
  }

  /** Returns the share of its throughput that the program lost in a stage. */
  double loss(SwapCase run, int stage) {
    return 1 - figure(run.baseline(), SwapCase.PACE + stage) / figure(run, SwapCase.PACE + stage);
  }

  private double allowedSaving(SwapCase run, int stage) {
    return loss(run, stage) > MOST_LOSS ? 0 : figure(run, SwapCase.SAVED + stage);
  }

  /** If no stage is within the allowed loss, it is the gentlest. */
  private int judgedStage(SwapCase run) {
    return run.runsTierd()
        ? LAST
        : Stream.iterate(LAST, stage -> stage >= 0, stage -> stage - 1)
            .max(Comparator.comparingDouble(stage -> Math.max(0, allowedSaving(run, stage))))
            .orElseThrow();
  }

  private static DoubleStream repeats(SwapCase run, ToDoubleFunction<SwapCase> figure) {
    return IntStream.rangeClosed(1, SwapCase.REPEATS)
        .mapToObj(repeat -> new SwapCase(run.program(), run.store(), run.contender(), repeat))
        .mapToDouble(figure);
  }

  /** Returns NaN unless every repeat has the figure. */
  private static double median(SwapCase run, ToDoubleFunction<SwapCase> figure) {
    double[] sorted = repeats(run, figure).sorted().toArray();
    return Double.isNaN(sorted[sorted.length - 1]) ? Double.NaN : sorted[sorted.length / 2];
  }

  private double saving(SwapCase run) {
    return Math.max(0, allowedSaving(run, judgedStage(run)));
  }

  double savingAgainstBestRival(SwapCase auto) {
    double least = LEAST_SAVING * figure(auto.baseline(), Result.BYTES);
    return Math.max(least, median(auto, this::saving))
        / SwapCase.RIVALS.stream()
            .mapToDouble(rival -> median(auto.under(rival), this::saving))
            .reduce(least, Math::max);
  }

  private static List<SwapCase> settings(String store) {
    return SwapCase.PROGRAMS.stream()
        .map(program -> new SwapCase(program, store, Case.AUTO, 1))
        .toList();
  }

  private String savingWithRange(SwapCase run) {
    double[] sorted = repeats(run, this::saving).sorted().toArray();
    return Markdown.number(median(run, this::saving) / MIB, 0)
        + " ("
        + Markdown.number(sorted[0] / MIB, 0)
        + "–"
        + Markdown.number(sorted[sorted.length - 1] / MIB, 0)
        + ")";
  }

  private String savings() {
    Markdown table = new Markdown("MiB", "size", CONTENDERS, "auto ÷ best rival");
    for (String store : SwapCase.STORES) {
      for (SwapCase auto : settings(store)) {
        table.row(
            auto.program() + ", " + store,
            Markdown.number(figure(auto.baseline(), Result.BYTES) / MIB, 0),
            CONTENDERS.stream().map(name -> savingWithRange(auto.under(name))).toList(),
            Markdown.number(savingAgainstBestRival(auto), 2));
      }
      table.row(
          "**geometric mean, " + store + "**",
          "",
          CONTENDERS.stream().map(name -> "").toList(),
          Markdown.number(
              Markdown.geometricMean(
                  settings(store).stream().mapToDouble(this::savingAgainstBestRival)),
              2));
    }
    return table.toString();
  }

  private String harmTo(SwapCase run) {
    double p99 = median(run, each -> figure(each, SwapCase.P99 + judgedStage(each)));
    return Markdown.percent(median(run, each -> loss(each, judgedStage(each))))
        + (Double.isNaN(p99) ? "" : ", " + Markdown.number(p99, 1) + " ms");
  }

  private String harm() {
    Markdown table = new Markdown("throughput lost", CONTENDERS, "auto's stalls, worst run");
    List<SwapCase> settings = new ArrayList<>();
    SwapCase.STORES.forEach(store -> settings.addAll(settings(store)));
    for (SwapCase auto : settings) {
      table.row(
          auto.program() + ", " + auto.store(),
          CONTENDERS.stream().map(name -> harmTo(auto.under(name))).toList(),
          Markdown.percent(repeats(auto, run -> figure(run, SwapCase.STALL)).max().orElseThrow()));
    }
    return table
        + "\nWith nothing swapped, Redis's 99th percentile is "
        + Markdown.number(figure(settings.get(0).baseline(), SwapCase.P99 + LAST), 1)
        + " ms. `pagerank` uses all of its memory, and under `auto` it loses "
        + Markdown.percent(loss(SwapCase.BUSY, LAST))
        + " in one run.\n";
  }
}
