package tierd.text;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jline.utils.WCWidth;

/** Aligned columns for a terminal. Cells are escaped. */
public final class Table {
  private final List<List<String>> rows = new ArrayList<>();

  public Table(Object... headings) {
    row(headings);
  }

  public void row(Object... cells) {
    rows.add(Arrays.stream(cells).map(cell -> Text.printable(cell.toString())).toList());
  }

  @Override
  public String toString() {
    int[] widths = new int[rows.get(0).size()];
    for (List<String> row : rows) {
      Arrays.setAll(widths, column -> Math.max(widths[column], widthOf(row.get(column))));
    }
    StringBuilder text = new StringBuilder();
    for (List<String> row : rows) {
      StringBuilder line = new StringBuilder();
      for (int column = 0; column < widths.length; column++) {
        line.append(row.get(column))
            .append(" ".repeat(widths[column] - widthOf(row.get(column)) + 2));
      }
      text.append(line.toString().stripTrailing()).append('\n');
    }
    return text.toString();
  }

  /** An ideograph takes two of a terminal's cells, and a combining accent none. */
  private static int widthOf(String cell) {
    return cell.codePoints().map(WCWidth::wcwidth).sum();
  }
}
