package tierd.doctor.internal;

import com.fasterxml.jackson.annotation.JsonValue;
import tierd.text.Text;

/** What came of trying one part. */
public record Check(String name, Result result, String detail) {
  /** A part that this host does not have is skipped. */
  public enum Result {
    PASSED,
    FAILED,
    SKIPPED;

    @JsonValue
    @Override
    public String toString() {
      return Text.lower(name());
    }
  }

  static Check of(String name, boolean passed, String detail) {
    return new Check(name, passed ? Result.PASSED : Result.FAILED, detail);
  }

  static Check skipped(String name, String cause) {
    return new Check(name, Result.SKIPPED, cause);
  }
}
