package tierd.bench;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What came of a case or a suite.
 *
 * @param stamp changes with whatever the result depends on
 * @param failure why it has no figures, or nothing
 * @param counts null for a suite, and for a failure
 * @param table a suite's Markdown
 */
record Result(
    String name,
    String commit,
    String stamp,
    String failure,
    @Nullable Counts counts,
    Map<String, Double> figures,
    String table) {
  static final String OWN_CPU = "ownCpuShare";
  static final String MOVED = "movedMiB";
  static final String FIRST_MOVE = "firstMoveSeconds";
  static final String LATE_FAST = "lateFastShare";
  static final String OWN_FINAL_FAST = "ownFinalFastShare";
  static final String GAUGE = "gauge";
  static final String GAUGE_ERROR = "gaugeError";
  static final String BEST_SLOW = "slowMissesAtBest";
  static final String BYTES = "bytes";
  static final String REAL = "realSeconds";

  double figure(String key) {
    return figures.getOrDefault(key, Double.NaN);
  }
}
