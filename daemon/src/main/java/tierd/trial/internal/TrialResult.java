package tierd.trial.internal;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import tierd.text.Text;

/** What {@code tierd trial --json} prints. */
public record TrialResult(
    int version,
    List<String> command,
    String kernel,
    String tracker,
    int fastNode,
    int slowNode,
    List<Case> cases,
    List<String> notes) {
  static final int VERSION = 1;

  /**
   * The runs with one share of fast memory.
   *
   * @param speed the median run's, as a share of the median run's in fast memory
   * @param fastBytes what the command held there, on average over time; {@code residentBytes} is
   *     the whole
   */
  public record Case(
      String name,
      double fastShare,
      boolean withTierd,
      List<Double> seconds,
      double medianSeconds,
      double speed,
      long fastBytes,
      long residentBytes) {
    public double lowestSpeed() {
      return speed * medianSeconds / Collections.max(seconds);
    }

    public double highestSpeed() {
      return speed * medianSeconds / Collections.min(seconds);
    }
  }

  /** Returns the table's rows, the headings first. */
  public List<List<String>> rows() {
    List<List<String>> rows =
        new ArrayList<>(List.of(List.of("CASE", "FAST MEMORY", "TIME", "SPEED", "SPREAD")));
    for (Case each : cases) {
      rows.add(
          List.of(
              each.name,
              each.residentBytes == 0
                  ? "?"
                  : Text.bytes((double) each.fastBytes)
                      + " of "
                      + Text.bytes((double) each.residentBytes),
              Text.format("%.2f s", each.medianSeconds),
              Text.percent(each.speed),
              Text.percent(each.lowestSpeed()) + " to " + Text.percent(each.highestSpeed())));
    }
    return rows;
  }
}
