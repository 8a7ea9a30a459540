package tierd.text;

/** Something the user gave is wrong. The message names the place and the cause; the exit is 2. */
public final class BadInputException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public BadInputException(String message) {
    super(message);
  }

  public static BadInputException at(Object file, long line, String cause) {
    return new BadInputException(
        Text.printable(file + (line > 0 ? ":" + line : "") + ": " + cause));
  }
}
