package tierd.bench;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import tierd.text.Text;

/**
 * Draws the README's plot: a row for each program at the first ratio, and a mark for each
 * contender.
 */
record SpeedPlot(ProgramTables tables) {
  private static final int LEFT = 150;
  private static final int WIDTH = 540;
  private static final int TOP = 44;
  private static final int ROW = 24;
  private static final double LOWEST = 0.5;
  private static final Map<String, String> COLOURS =
      Map.of(
          Case.NONE,
          "#8b95a1",
          "kernel",
          "#e4662f",
          "damon",
          "#7d1a24",
          "damon-recipe",
          "#d9a514",
          Case.AUTO,
          "#1c5a9c");

  private static double x(double speed) {
    return LEFT + WIDTH * Math.max(0, speed - LOWEST) / (1 - LOWEST);
  }

  private static String label(double x, double y, String anchor, String text) {
    return Text.format(
        "<text x=\"%.0f\" y=\"%.0f\" text-anchor=\"%s\">%s</text>%n", x, y, anchor, text);
  }

  private static String mark(double x, double y, String contender) {
    return Text.format(
        "<circle cx=\"%.1f\" cy=\"%.0f\" r=\"%d\" fill=\"%s\"/>%n",
        x, y, contender.equals(Case.AUTO) ? 6 : 4, requireNonNull(COLOURS.get(contender)));
  }

  String svg() {
    List<Case> rows =
        Case.settings().stream()
            .filter(setting -> setting.isScarce() && setting.ratio() == Case.RATIOS.get(0))
            .toList();
    int bottom = TOP + ROW * rows.size();
    StringBuilder svg =
        new StringBuilder(
            Text.format(
                "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\""
                    + " font-family=\"sans-serif\" font-size=\"12\">%n<rect width=\"100%%\""
                    + " height=\"100%%\" fill=\"white\"/>%n",
                LEFT + WIDTH + 30, bottom + 40));
    for (int percent = (int) (100 * LOWEST); percent <= 100; percent += 10) {
      svg.append(
          Text.format(
              "<path stroke=\"#dde2e8\" d=\"M%.0f %dV%d\"/>%n",
              x(percent / 100.0), TOP - ROW / 2, bottom - ROW / 2));
      svg.append(label(x(percent / 100.0), bottom + 4, "middle", percent + "%"));
    }
    svg.append(label(LEFT + WIDTH / 2.0, bottom + 26, "middle", "speed as a share of all-DRAM's"));
    for (int row = 0; row < rows.size(); row++) {
      svg.append(label(LEFT - 12, TOP + ROW * row + 4, "end", rows.get(row).program()));
    }
    int key = LEFT;
    for (String contender : Case.CONTENDERS) {
      StringBuilder marks = new StringBuilder();
      for (int row = 0; row < rows.size(); row++) {
        double speed = tables.speed(rows.get(row).under(contender), Counts.SLOW_NANOS);
        marks.append(Double.isNaN(speed) ? "" : mark(x(speed), TOP + ROW * row, contender));
      }
      if (!marks.isEmpty()) {
        svg.append(marks)
            .append(mark(key, 14, contender))
            .append(
                label(key + 10, 18, "start", contender.equals(Case.AUTO) ? "tierd" : contender));
        key += WIDTH / Case.CONTENDERS.size();
      }
    }
    return svg + "</svg>\n";
  }
}
