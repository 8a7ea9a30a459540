package tierd.doctor;

/** The result of one check; {@code fix} is the command that cures it, or empty. */
public record Finding(String check, Level level, String detail, String fix) {
  /** Only a failure keeps tierd from running. */
  public enum Level {
    OK,
    WARN,
    FAIL
  }

  static Finding ok(String check, String detail) {
    return new Finding(check, Level.OK, detail, "");
  }

  static Finding warn(String check, String detail, String fix) {
    return new Finding(check, Level.WARN, detail, fix);
  }

  static Finding fail(String check, String detail, String fix) {
    return new Finding(check, Level.FAIL, detail, fix);
  }
}
