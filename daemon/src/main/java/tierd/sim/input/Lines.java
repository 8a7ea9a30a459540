package tierd.sim.input;

import java.io.IOException;
import java.io.Reader;
import org.jspecify.annotations.Nullable;
import tierd.text.BadInputException;

/** Numbered lines of bounded length, with any line ending. */
final class Lines {
  private static final int LONGEST = 4096;

  private final Reader reader;
  private final char[] buffer = new char[1 << 16];
  private final StringBuilder line = new StringBuilder();
  private int index;
  private int size;
  private long number;
  private boolean afterReturn;

  Lines(Reader reader) {
    this.reader = reader;
  }

  long number() {
    return number;
  }

  /** Returns the next line, trimmed, or null at the end. */
  @Nullable String next() throws IOException {
    line.setLength(0);
    number++;
    while (index < size || refill()) {
      char c = buffer[index++];
      boolean secondHalfOfCrLf = afterReturn && c == '\n';
      afterReturn = c == '\r';
      if (c == '\r' || (c == '\n' && !secondHalfOfCrLf)) {
        return line.toString().strip();
      } else if (line.length() == LONGEST) {
        throw new BadInputException(
            "the line is longer than the limit of " + LONGEST + " characters");
      } else if (!secondHalfOfCrLf && c != '\ufeff' && c != '\u001a') {
        line.append(c == '\u00a0' ? ' ' : c);
      }
    }
    return line.length() == 0 ? null : line.toString().strip();
  }

  private boolean refill() throws IOException {
    size = Math.max(0, reader.read(buffer));
    index = 0;
    return size > 0;
  }
}
