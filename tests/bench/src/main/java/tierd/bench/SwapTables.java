package tierd.bench;

import static tierd.host.Units.MIB;

import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Sets tierd's saving by swap beside its rivals'. Each figure is the median of the repeats. */
final class SwapTables {
  private static final double MOST_LOSS = 0.02;

  /** A saving counts as at least this share of the program, so that a ratio of two is finite. */
  private static final double LEAST_SAVING = 0.01;

  /**
   * A contender, judged by whichever of some stages saved most within the allowed loss, or else by
   * the first that is listed.
   */
  record Column(String heading, String contender, List<Integer> stages) {}

  static final Column DEFAULT = new Column("auto", Case.AUTO, List.of(1));
  private static final List<Column> TIERD =
      List.of(DEFAULT, new Column("auto at 2%", Case.AUTO, List.of(2)));
  private static final List<Column> RIVALS =
      SwapCase.RIVALS.stream().map(name -> new Column(name, name, List.of(2, 1, 0))).toList();
  private static final List<Column> COLUMNS =
      Stream.concat(RIVALS.stream(), TIERD.stream()).toList();
  private static final List<String> HEADINGS = COLUMNS.stream().map(Column::heading).toList();

  private record Stage(SwapCase run, int number) {}

  private final Results results;

  SwapTables(Results results) {
    this.results = results;
  }

  Map<String, String> all() {
    Map<String, String> tables = new LinkedHashMap<>();
    tables.put("saving", savings());
    tables.put("loss", losses());
    tables.put("latency", latencies());
    return tables;
  }

  private double figure(SwapCase run, String key) {
    Result result = results.get(run.name());
    return result == null ? Double.NaN : result.figure(key);
  }

  private double figure(Stage stage, String key) {
    return figure(stage.run, key + stage.number);
  }

  private double size(SwapCase setting) {
    return figure(setting.baseline(), Result.BYTES);
  }

  /** Returns the share of its throughput that the program lost. */
  private double loss(Stage stage) {
    return 1
        - figure(new Stage(stage.run.baseline(), stage.number), SwapCase.PACE)
            / figure(stage, SwapCase.PACE);
  }

  private double saving(Stage stage) {
    return loss(stage) > MOST_LOSS ? 0 : Math.max(0, figure(stage, SwapCase.SAVED));
  }

  /** Returns the figure of each repeat, in order. A missing one is NaN, and last. */
  private double[] repeats(SwapCase setting, Column column, ToDoubleFunction<Stage> figure) {
    return IntStream.rangeClosed(1, SwapCase.REPEATS)
        .mapToObj(
            repeat -> new SwapCase(setting.program(), setting.store(), column.contender, repeat))
        .map(
            run ->
                column.stages.stream()
                    .map(number -> new Stage(run, number))
                    .max(Comparator.comparingDouble(this::saving))
                    .orElseThrow())
        .mapToDouble(figure)
        .sorted()
        .toArray();
  }

  private static double median(double[] sorted) {
    return Double.isNaN(sorted[sorted.length - 1]) ? Double.NaN : sorted[sorted.length / 2];
  }

  private List<String> cells(
      SwapCase setting, ToDoubleFunction<Stage> figure, DoubleFunction<String> format) {
    return COLUMNS.stream()
        .map(column -> repeats(setting, column, figure))
        .map(
            sorted ->
                format.apply(median(sorted))
                    + " ("
                    + format.apply(sorted[0])
                    + " to "
                    + format.apply(sorted[sorted.length - 1])
                    + ")")
        .toList();
  }

  double savingAgainstBestRival(SwapCase setting, Column column) {
    double least = LEAST_SAVING * size(setting);
    return Math.max(least, median(repeats(setting, column, this::saving)))
        / RIVALS.stream()
            .mapToDouble(rival -> median(repeats(setting, rival, this::saving)))
            .reduce(least, Math::max);
  }

  private static List<SwapCase> settings() {
    return SwapCase.STORES.stream()
        .flatMap(
            store ->
                SwapCase.PROGRAMS.stream()
                    .map(program -> new SwapCase(program, store, Case.AUTO, 1)))
        .toList();
  }

  private static String title(SwapCase setting) {
    return setting.program() + ", " + setting.store();
  }

  private List<String> ratios(List<SwapCase> settings) {
    return TIERD.stream()
        .map(
            column ->
                Markdown.geometricMean(
                    settings.stream().mapToDouble(each -> savingAgainstBestRival(each, column))))
        .map(ratio -> Markdown.number(ratio, 2))
        .toList();
  }

  private String savings() {
    Markdown table =
        new Markdown(
            "MiB",
            "size",
            HEADINGS,
            TIERD.stream().map(column -> column.heading + " ÷ best rival").toList());
    for (SwapCase setting : settings()) {
      table.row(
          title(setting),
          Markdown.number(size(setting) / MIB, 0),
          cells(setting, this::saving, bytes -> Markdown.number(bytes / MIB, 0)),
          ratios(List.of(setting)));
    }
    table.row("geometric mean", "", HEADINGS.stream().map(each -> "").toList(), ratios(settings()));
    return table.toString();
  }

  private String losses() {
    Markdown table = new Markdown("throughput lost", HEADINGS);
    settings().forEach(each -> table.row(title(each), cells(each, this::loss, Markdown::percent)));
    return table
        + "\n`pagerank` uses all of its memory. In one run it loses "
        + Markdown.percent(loss(new Stage(SwapCase.BUSY, DEFAULT.stages.get(0))))
        + " under `auto`.\n";
  }

  private String latencies() {
    Markdown table = new Markdown("99th percentile, ms", "no swapping", HEADINGS);
    for (SwapCase setting : settings()) {
      double plain = figure(new Stage(setting.baseline(), DEFAULT.stages.get(0)), SwapCase.P99);
      if (!Double.isNaN(plain)) {
        table.row(
            title(setting),
            Markdown.number(plain, 1),
            cells(setting, stage -> figure(stage, SwapCase.P99), ms -> Markdown.number(ms, 1)));
      }
    }
    return table.toString();
  }
}
