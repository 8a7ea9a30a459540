package tierd.linux;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;
import tierd.linux.internal.TooLargeException;

/**
 * Reads a file that has a line for each of a process's mappings. The process chooses how many there
 * are and how long their paths are, so long words and lines are cut short, and a long file is
 * refused. Only a line feed ends a line: the kernel prints a carriage return in a name as it is.
 */
final class BoundedLines {
  static final int MOST_MAPPINGS = 1 << 17;
  private static final int LONGEST_WORD = 400;

  private BoundedLines() {}

  /**
   * Returns false if the file could not be read to its end.
   *
   * @param bytesPerMapping how long the file may be, for each of the most mappings
   * @throws TooLargeException if it is longer
   */
  static boolean read(Path file, int longestLine, int bytesPerMapping, Consumer<String> sink) {
    byte[] chunk = new byte[8192];
    byte[] line = new byte[longestLine];
    long most = (long) bytesPerMapping * MOST_MAPPINGS;
    long total = 0;
    int length = 0;
    int word = 0;
    try (InputStream in = Files.newInputStream(file)) {
      for (int count = in.read(chunk); count > 0; count = in.read(chunk)) {
        total += count;
        if (total > most) {
          throw new TooLargeException(
              "over " + (most >> 20) + " MiB of text in its " + file.getFileName() + " file");
        }
        for (int i = 0; i < count; i++) {
          word = chunk[i] == ' ' || chunk[i] == '\n' ? 0 : word + 1;
          if (chunk[i] == '\n') {
            sink.accept(new String(line, 0, length, ISO_8859_1));
            length = 0;
          } else if (length < longestLine && word <= LONGEST_WORD && chunk[i] != 0) {
            line[length++] = chunk[i];
          }
        }
      }
    } catch (IOException gone) {
      return false;
    }
    if (length > 0) {
      sink.accept(new String(line, 0, length, ISO_8859_1));
    }
    return true;
  }
}
