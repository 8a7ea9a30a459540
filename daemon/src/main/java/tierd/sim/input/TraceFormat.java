package tierd.sim.input;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tierd.sim.TraceSpool;
import tierd.text.BadInputException;
import tierd.text.Text;

/** The line formats of access traces. */
enum TraceFormat {
  LACKEY("'I|L|S|M address,size'"),
  DRAMSIM3("'address READ|WRITE cycle'"),
  ADDRESS_FIRST("'address R|W'"),
  OPERATION_FIRST("'R|W address'"),
  RAMULATOR("'instructions read-address [write-address]', in decimal");

  private static final Set<String> READS =
      Set.of("r", "rd", "read", "l", "ld", "load", "ifetch", "p_mem_rd", "p_fetch");
  private static final Set<String> WRITES =
      Set.of("w", "wr", "write", "s", "st", "store", "p_mem_wr");
  private static final Pattern HEX = Pattern.compile("(0[xX])?\\p{XDigit}+");
  private static final Pattern DECIMAL = Pattern.compile("-?\\d+");

  private final String shape;

  TraceFormat(String shape) {
    this.shape = shape;
  }

  /** Splits at blanks and the separators of spreadsheets, and drops a trailing comment. */
  static List<String> fields(String line) {
    List<String> fields = new ArrayList<>(3);
    if (line.startsWith("==") || line.startsWith("--") || line.startsWith("//")) {
      return fields;
    }
    for (int at = 0, from = 0; at <= line.length(); at++) {
      char c = at < line.length() ? line.charAt(at) : '#';
      if (c == ' ' || c == '\t' || c == ',' || c == ';' || c == '"' || c == '|' || c == '#') {
        if (at > from) {
          fields.add(line.substring(from, at));
        }
        from = at + 1;
        at = c == '#' ? line.length() : at;
      }
    }
    return fields;
  }

  static @Nullable TraceFormat of(List<String> fields) {
    int count = fields.size();
    if (count < 2 || count > 3) {
      return null;
    } else if (count == 3
        && fields.get(0).matches("[ILSM]")
        && isAddress(fields.get(1))
        && isDecimal(fields.get(2))) {
      return LACKEY;
    } else if (isAddress(fields.get(0)) && isOperation(fields.get(1))) {
      return count == 2 ? ADDRESS_FIRST : isDecimal(fields.get(2)) ? DRAMSIM3 : null;
    } else if (count == 2 && isOperation(fields.get(0)) && isAddress(fields.get(1))) {
      return OPERATION_FIRST;
    }
    return fields.stream().allMatch(TraceFormat::isDecimal) ? RAMULATOR : null;
  }

  private static boolean isDecimal(String field) {
    return DECIMAL.matcher(field).matches();
  }

  private static boolean isAddress(String field) {
    return HEX.matcher(field).matches() || isDecimal(field);
  }

  private static boolean isOperation(String field) {
    return READS.contains(Text.lower(field)) || WRITES.contains(Text.lower(field));
  }

  /** Returns whether a line shows that addresses without 0x are hexadecimal. */
  boolean showsBareHex(List<String> fields) {
    String address = fields.get(this == OPERATION_FIRST ? 1 : 0);
    return this != RAMULATOR
        && !hasHexPrefix(address)
        && (!isDecimal(address) || (address.length() > 1 && address.startsWith("0")));
  }

  void parse(List<String> fields, boolean bareHex, TraceSpool spool) throws IOException {
    int most = this == ADDRESS_FIRST || this == OPERATION_FIRST ? 2 : 3;
    if (fields.size() != most && !(this == RAMULATOR && fields.size() == 2)) {
      throw new BadInputException("expected " + shape + ", as on the lines before");
    }
    switch (this) {
      case LACKEY -> parseLackey(fields.get(0), number(fields.get(1), true), spool);
      case ADDRESS_FIRST -> spool.add(number(fields.get(0), bareHex), isWrite(fields.get(1)));
      case OPERATION_FIRST -> spool.add(number(fields.get(1), bareHex), isWrite(fields.get(0)));
      case DRAMSIM3 -> {
        spool.clock(number(fields.get(2), false));
        spool.add(number(fields.get(0), bareHex), isWrite(fields.get(1)));
      }
      case RAMULATOR -> {
        number(fields.get(0), false);
        for (int column = 1; column < fields.size(); column++) {
          spool.add(number(fields.get(column), false), column == 2);
        }
      }
    }
  }

  private static void parseLackey(String kind, long address, TraceSpool spool) throws IOException {
    if (kind.length() != 1 || !"ILSM".contains(kind)) {
      throw new BadInputException(Text.quote(kind) + " is not I, L, S or M");
    }
    spool.add(address, kind.equals("S"));
    if (kind.equals("M")) {
      spool.add(address, true);
    }
  }

  private static boolean isWrite(String operation) {
    if (!isOperation(operation)) {
      throw new BadInputException(Text.quote(operation) + " is neither a read nor a write");
    }
    return WRITES.contains(Text.lower(operation));
  }

  private static boolean hasHexPrefix(String field) {
    return field.startsWith("0x") || field.startsWith("0X");
  }

  private static long number(String field, boolean bareHex) {
    try {
      if (hasHexPrefix(field) || bareHex) {
        return Long.parseUnsignedLong(field, hasHexPrefix(field) ? 2 : 0, field.length(), 16);
      }
      return field.startsWith("-") ? Long.parseLong(field) : Long.parseUnsignedLong(field);
    } catch (NumberFormatException e) {
      throw new BadInputException(
          Text.quote(field)
              + " is not a 64-bit "
              + (bareHex || hasHexPrefix(field)
                  ? "hexadecimal number"
                  : "decimal number; hexadecimal needs 0x"));
    }
  }
}
