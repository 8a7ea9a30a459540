package tierd.trial.internal;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import tierd.report.internal.Chart;
import tierd.report.internal.Page;
import tierd.text.Text;

/** Fills {@code trial.html}: speed against fast memory, with and without tierd. */
public final class TrialPage {
  private TrialPage() {}

  public static String render(TrialResult result) throws IOException {
    double top =
        Math.ceil(
                5
                    * result.cases().stream()
                        .mapToDouble(TrialResult.Case::highestSpeed)
                        .max()
                        .orElse(1))
            / 5;
    Chart chart =
        new Chart(
            "Speed by fast memory",
            at -> Text.format("%.0f%%", 100 * at),
            at -> Text.format("%.0f%%", 100 * top * at));
    for (boolean withTierd : new boolean[] {false, true}) {
      String style = withTierd ? "with" : "without";
      Map<Double, Double> line = new TreeMap<>();
      for (TrialResult.Case each : result.cases()) {
        boolean isEnd = each.fastShare() == 0 || each.fastShare() == 1;
        if (each.withTierd() == withTierd) {
          chart.point(
              each.fastShare(),
              each.lowestSpeed() / top,
              each.speed() / top,
              each.highestSpeed() / top,
              style);
        }
        if (each.withTierd() == withTierd || isEnd) {
          line.put(each.fastShare(), each.speed() / top);
        }
      }
      chart.line(line, style);
    }
    return Page.fill(
        "/trial.html",
        Map.of(
            "command", Page.escape(String.join(" ", result.command())),
            "setup",
                Page.escape(
                    Text.format(
                        "Node %d is fast and node %d slow. Linux %s, the %s tracker, %d runs of"
                            + " each case.",
                        result.fastNode(),
                        result.slowNode(),
                        result.kernel(),
                        result.tracker(),
                        result.cases().get(0).seconds().size())),
            "chart", chart,
            "rows",
                result.rows().stream()
                    .map(row -> tagged("tr", tagged("td", row)))
                    .collect(Collectors.joining("\n")),
            "notes", tagged("p", result.notes())));
  }

  private static String tagged(String tag, List<String> texts) {
    return texts.stream().map(text -> tagged(tag, Page.escape(text))).collect(Collectors.joining());
  }

  private static String tagged(String tag, String html) {
    return "<" + tag + ">" + html + "</" + tag + ">";
  }
}
