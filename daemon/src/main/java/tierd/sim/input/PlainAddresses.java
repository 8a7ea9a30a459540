package tierd.sim.input;

import java.io.IOException;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tierd.sim.TraceSpool;
import tierd.text.BadInputException;

/** Reads a trace of one address a line, or the accesses that DynamoRIO's drmemtrace shows. */
final class PlainAddresses implements LineReader {
  private static final Pattern BARE =
      Pattern.compile("0[xX](\\p{XDigit}{1,16})|(\\p{XDigit}{8,16})");
  private static final Pattern VIEWED =
      Pattern.compile("\\b(ifetch|read|write)\\s+\\d+ byte\\(s\\) @ 0x(\\p{XDigit}{1,16})\\b");

  private final boolean viewed;
  private final int bareRadix;

  private PlainAddresses(boolean viewed, int bareRadix) {
    this.viewed = viewed;
    this.bareRadix = bareRadix;
  }

  /** Returns a reader for a file that begins with these lines, if it is of either kind. */
  static @Nullable PlainAddresses of(List<String> sample) {
    // The last line of a sample may be cut off.
    List<String> whole = sample.subList(0, Math.max(Math.min(1, sample.size()), sample.size() - 1));
    if (whole.stream().anyMatch(line -> VIEWED.matcher(line).find())) {
      return new PlainAddresses(true, 16);
    }
    return whole.isEmpty() || !whole.stream().allMatch(BARE.asMatchPredicate())
        ? null
        : new PlainAddresses(
            false, whole.stream().allMatch(line -> line.matches("0[xX].*|[1-9]\\d*")) ? 10 : 16);
  }

  @Override
  public void read(String line, TraceSpool spool) throws IOException {
    Matcher access = (viewed ? VIEWED : BARE).matcher(line);
    if (viewed) {
      if (access.find()) {
        spool.add(Long.parseUnsignedLong(access.group(2), 16), access.group(1).equals("write"));
      }
    } else if (access.matches() && access.group(1) != null) {
      spool.add(Long.parseUnsignedLong(access.group(1), 16), false);
    } else if (access.matches() && (bareRadix == 16 || line.matches("\\d+"))) {
      spool.add(Long.parseUnsignedLong(line, bareRadix), false);
    } else if (!TraceFormat.fields(line).isEmpty()) {
      throw new BadInputException("expected one address, as on the lines before");
    }
  }
}
