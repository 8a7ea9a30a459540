package tierd.linux;

import java.util.BitSet;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The small text formats that many kernel files share. */
public final class KernelText {
  private static final Pattern BLANKS = Pattern.compile("\\s+");
  private static final Pattern ID_RANGE = Pattern.compile("(\\d{1,5})(?:-(\\d{1,5}))?");

  private KernelText() {}

  public static List<String> words(String text) {
    return text.isBlank() ? List.of() : List.of(BLANKS.split(text.strip(), -1));
  }

  /** Parses a list such as {@code 0-2,8}. */
  public static BitSet idList(String text) {
    BitSet ids = new BitSet();
    for (Matcher range = ID_RANGE.matcher(text); range.find(); ) {
      int first = Integer.parseInt(range.group(1));
      int last = range.group(2) == null ? first : Integer.parseInt(range.group(2));
      ids.set(first, Math.max(first, last) + 1);
    }
    return ids;
  }

  /** Parses a hexadecimal mask such as {@code 00000000,000000ff}. */
  public static BitSet idMask(String text) {
    BitSet ids = new BitSet();
    String digits = text.replace(",", "");
    for (int bit = 0; bit < 4 * digits.length(); bit++) {
      int digit = Character.digit(digits.charAt(digits.length() - 1 - bit / 4), 16);
      ids.set(bit, digit > 0 && (digit >> bit % 4 & 1) == 1);
    }
    return ids;
  }

  public static long number(String text, long fallback) {
    try {
      return Long.parseLong(text);
    } catch (NumberFormatException e) {
      return fallback;
    }
  }

  /** Returns what follows {@code name:} on the first line where that starts a word. */
  public static String field(String text, String name) {
    String label = name + ":";
    int at = text.indexOf(label);
    while (at > 0 && !Character.isWhitespace(text.charAt(at - 1))) {
      at = text.indexOf(label, at + 1);
    }
    if (at < 0) {
      return "";
    }
    int end = text.indexOf('\n', at);
    return text.substring(at + label.length(), end < 0 ? text.length() : end).strip();
  }

  /** Returns the figure on a line such as {@code pgfault 12}, or zero. */
  public static long counter(String text, String name) {
    return number(field(text.replace(name + " ", name + ":"), name), 0);
  }

  /** Returns the bytes in a field such as {@code MemFree: 12 kB}, or zero. */
  public static long kilobyteField(String text, String name) {
    return 1024 * number(field(text, name).replace("kB", "").strip(), 0);
  }

  /** Returns -1 for anything but a user-space address or a file offset. */
  static long hex(String line, int from, int to) {
    try {
      return Long.parseLong(line, from, to, 16);
    } catch (NumberFormatException | IndexOutOfBoundsException e) {
      return -1;
    }
  }
}
