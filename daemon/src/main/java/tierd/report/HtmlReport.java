package tierd.report;

import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.DoubleFunction;
import tierd.host.Units;
import tierd.report.internal.Chart;
import tierd.report.internal.Page;
import tierd.text.Text;
import tierd.text.Values;

/** Fills {@code report.html}, a page with no script and nothing to fetch. */
public final class HtmlReport {
  private static final List<String> HEAT_COLOURS =
      List.of("#f6f4ef", "#fde5b5", "#fbc57c", "#f59a4e", "#e4662f", "#bd3a26", "#7d1a24");
  private static final List<String> TIER_COLOURS =
      List.of("#e3e7ec", "#b3c8de", "#7ea5cd", "#4a80b8", "#1c5a9c");

  private HtmlReport() {}

  /** Returns the limit in whole MiB, or in KiB for a tiny footprint, as a config would have it. */
  public static String suggestedLimit(Study study) {
    long bytes = (long) Math.ceil(study.suggestedRatio() * study.bytes());
    return Values.spellSize(Units.alignUp(bytes, bytes > 16 * MIB ? MIB : PAGE));
  }

  private static String advice(Study study) {
    return Text.format(
        "<code>fast-limit: %s</code> is %.0f%% of the footprint and serves %s of accesses.%nIt is"
            + " the least size tried that holds the target of %s.",
        suggestedLimit(study),
        100 * study.suggestedRatio(),
        Text.percent(study.curve().getOrDefault(study.suggestedRatio(), 0.0)),
        Values.spellPercentage(study.target()));
  }

  public static String render(String source, Study study) throws IOException {
    return render(source, study, "");
  }

  /** With a {@code doubt}, the page gives that in place of a size. */
  public static String render(String source, Study study, String doubt) throws IOException {
    return render(source, study, doubt, "");
  }

  /** {@code swap} is a sentence on what swap could save, or nothing. */
  public static String render(String source, Study study, String doubt, String swap)
      throws IOException {
    DoubleFunction<String> time = at -> Text.format("%.0f s", at * study.seconds());
    DoubleFunction<String> size = at -> Text.bytes(at * study.bytes());
    DoubleFunction<String> share = at -> Text.format("%.0f%%", 100 * at);
    double hottest = Arrays.stream(study.heat()).flatMapToDouble(Arrays::stream).max().orElse(0);
    Map<Double, Double> hits = new TreeMap<>();
    for (int column = 0; column < study.hitShares().length; column++) {
      hits.put((column + 0.5) / study.hitShares().length, study.hitShares()[column]);
    }
    Map<String, Object> slots =
        Map.ofEntries(
            Map.entry("source", Page.escape(source)),
            Map.entry("policy", Page.escape(study.policy())),
            Map.entry("footprint", size.apply(1)),
            Map.entry("duration", time.apply(1)),
            Map.entry(
                "advice",
                doubt.isEmpty()
                    ? advice(study) + (swap.isEmpty() ? "" : " " + Page.escape(swap) + ".")
                    : "No size is suggested, because " + Page.escape(doubt) + "."),
            Map.entry("shown", size.apply(study.shownRatio())),
            Map.entry("hottest", Text.format("%.3g", hottest)),
            Map.entry(
                "heat",
                new Chart("Accesses by address and time", time, size)
                    .cells(study.heat(), rate -> heatColour(rate, hottest))),
            Map.entry(
                "placement",
                new Chart("Placement by address and time", time, size)
                    .cells(
                        study.fastShare(),
                        fast ->
                            Double.isNaN(fast)
                                ? "none"
                                : TIER_COLOURS.get(
                                    (int) Math.round(fast * (TIER_COLOURS.size() - 1))))),
            Map.entry("hits", new Chart("Fast hits over time", time, share).line(hits, "policy")),
            Map.entry(
                "curve",
                new Chart("Fast hits by fast memory", size, share)
                    .line(study.bestStatic(), "best")
                    .line(study.curve(), "policy")
                    .marker(study.suggestedRatio())));
    return Page.fill("/report.html", slots);
  }

  /** Each step down is a quarter of the rate. */
  private static String heatColour(double rate, double hottest) {
    long steps = rate <= 0 ? Long.MAX_VALUE : Math.round(Math.log(hottest / rate) / Math.log(4));
    return HEAT_COLOURS.get((int) Math.max(0, HEAT_COLOURS.size() - 1 - steps));
  }
}
