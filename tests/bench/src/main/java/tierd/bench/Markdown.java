package tierd.bench;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;
import tierd.text.Text;

/** A table. A figure that is missing shows as missing, and so does any mean that needs it. */
final class Markdown {
  private final StringBuilder text = new StringBuilder();

  Markdown(Object... headings) {
    List<String> cells = flatten(headings);
    row(cells);
    text.append("|---".repeat(cells.size())).append("|\n");
  }

  /** A list among the cells stands for its items. */
  void row(Object... cells) {
    text.append(flatten(cells).stream().collect(Collectors.joining(" | ", "| ", " |\n")));
  }

  private static List<String> flatten(Object[] cells) {
    return Arrays.stream(cells)
        .<Object>flatMap(cell -> cell instanceof List<?> items ? items.stream() : Stream.of(cell))
        .map(String::valueOf)
        .toList();
  }

  static String number(double value, int digits) {
    return Double.isNaN(value) ? "missing" : Text.format("%." + digits + "f", value);
  }

  static String percent(double share) {
    return Double.isNaN(share) ? "missing" : Text.percent(share);
  }

  static double geometricMean(DoubleStream values) {
    return Math.exp(values.map(Math::log).average().orElse(Double.NaN));
  }

  @Override
  public String toString() {
    return text.toString();
  }
}
