package tierd.report.internal;

import java.util.Map;
import java.util.function.DoubleFunction;
import tierd.text.Text;

/** An inline SVG with labelled axes. Positions run from 0 to 1, from the bottom left. */
public final class Chart {
  private static final int LEFT = 72;
  private static final int TOP = 10;
  private static final int WIDTH = 440;
  private static final int HEIGHT = 200;
  private static final int TICKS = 4;

  private final StringBuilder svg = new StringBuilder();

  public Chart(String title, DoubleFunction<String> xLabel, DoubleFunction<String> yLabel) {
    svg.append(
        Text.format(
            "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"%s\">",
            LEFT + WIDTH + 36, TOP + HEIGHT + 26, title));
    for (int tick = 0; tick <= TICKS; tick++) {
      double at = (double) tick / TICKS;
      svg.append(Text.format("<path class=\"grid\" d=\"M%d %.1fh%d\"/>", LEFT, y(at), WIDTH));
      svg.append(
          Text.format(
              "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%s</text>",
              LEFT - 6, y(at) + 4, yLabel.apply(at)));
      svg.append(
          Text.format(
              "<text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">%s</text>",
              x(at), TOP + HEIGHT + 18, xLabel.apply(at)));
    }
  }

  private static double x(double at) {
    return LEFT + WIDTH * at;
  }

  private static double y(double at) {
    return TOP + HEIGHT * (1 - at);
  }

  /** Fills a grid given by column and row, joining equal neighbours to keep the page small. */
  public Chart cells(double[][] columns, DoubleFunction<String> colour) {
    int rows = columns[0].length;
    svg.append("<g shape-rendering=\"crispEdges\">");
    for (int row = 0; row < rows; row++) {
      for (int from = 0, to; from < columns.length; from = to) {
        String fill = colour.apply(columns[from][row]);
        to = from + 1;
        while (to < columns.length && colour.apply(columns[to][row]).equals(fill)) {
          to++;
        }
        svg.append(
            Text.format(
                "<rect x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\" fill=\"%s\"/>",
                x((double) from / columns.length),
                y((row + 1.0) / rows),
                (double) WIDTH * (to - from) / columns.length + 0.2,
                (double) HEIGHT / rows + 0.2,
                fill));
      }
    }
    svg.append("</g>");
    return this;
  }

  public Chart line(Map<Double, Double> points, String style) {
    svg.append("<polyline class=\"").append(style).append("\" points=\"");
    points.forEach((x, y) -> svg.append(Text.format("%.1f,%.1f ", x(x), y(y))));
    svg.append("\"/>");
    return this;
  }

  /** Draws a point, and a bar for its spread. */
  public Chart point(double at, double low, double middle, double high, String style) {
    svg.append(
        Text.format(
            "<path class=\"%s bar\" d=\"M%.1f %.1fV%.1f\"/>", style, x(at), y(low), y(high)));
    svg.append(
        Text.format(
            "<circle class=\"%s\" cx=\"%.1f\" cy=\"%.1f\" r=\"2\"/>", style, x(at), y(middle)));
    return this;
  }

  public Chart marker(double at) {
    svg.append(Text.format("<path class=\"marker\" d=\"M%.1f %dv%d\"/>", x(at), TOP, HEIGHT));
    return this;
  }

  @Override
  public String toString() {
    return svg + "</svg>";
  }
}
