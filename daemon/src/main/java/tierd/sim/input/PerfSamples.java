package tierd.sim.input;

import java.io.IOException;
import java.math.BigDecimal;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tierd.linux.KernelText;
import tierd.sim.TraceSpool;
import tierd.text.BadInputException;
import tierd.text.Text;

/**
 * Reads the samples of {@code perf mem record} as {@code perf script} prints them. Each sample with
 * an address in user space is one access, unless a cache served it.
 */
final class PerfSamples implements LineReader {
  static final String COMMAND = "perf script -F pid,tid,time,event,addr,data_src";

  private static final Pattern HEX = Pattern.compile("\\p{XDigit}{1,16}");
  private static final Pattern PID_AND_TID = Pattern.compile("(?:^|\\s)(\\d+)/\\d+(?:\\s|$)");

  /** Above any address that a process gets unasked. */
  private static final int PROCESS_SHIFT = 47;

  /** {@code perf script -F time,addr}, perhaps with more columns, but without the event. */
  private static final Pattern NAMELESS =
      Pattern.compile("(.*?)(?:^|\\s)(\\d{1,9}\\.\\d{1,9}):\\s+(\\p{XDigit}{1,16}(?:\\s.*)?)");

  /** {@code perf mem -D report}: pid, tid, instruction, address, latency and the packed source. */
  private static final Pattern DUMPED =
      Pattern.compile(
          "(\\d+)[\\s,]+\\d+[\\s,]+0x\\p{XDigit}+[\\s,]+0x(\\p{XDigit}{1,16})[\\s,]+\\d+[\\s,]+0x(\\p{XDigit}{1,15})(?:[\\s,].*)?");

  private static final Pattern CACHE_HIT =
      Pattern.compile("\\|LVL [^|]*\\b(?:L[1-4]|LFB|MAB|[Cc]ache)\\b[^|]*\\bhit");

  /** Bits of {@code perf_mem_data_src}: a store; a hit; and L1, the fill buffer, L2 or L3. */
  private static final long STORE = 0x4;

  private static final long HIT = 0x2 << 5;
  private static final long CACHES = 0x78 << 5;

  private final Map<String, Integer> processes = new HashMap<>();

  /** The events under which the last operation has been printed. Arm's SPE has several for each. */
  private final Set<String> lastEvents = new HashSet<>();

  private String lastOperation = "";
  private long cacheHits;
  private long kept;

  static boolean isSample(String line) {
    return line.contains("|OP ") || parse(line) != null || DUMPED.matcher(line).matches();
  }

  private static @Nullable EventLine parse(String line) {
    EventLine named = EventLine.parse(line);
    Matcher nameless = NAMELESS.matcher(line);
    return named != null || !nameless.matches()
        ? named
        : new EventLine(
            nameless.group(1),
            new BigDecimal(nameless.group(2)).movePointRight(9).longValue(),
            "",
            nameless.group(3));
  }

  @Override
  public void read(String line, TraceSpool spool) throws IOException {
    // The lines of a call chain or of a header hold no sample.
    if (line.startsWith("# ") || !isSample(line)) {
      return;
    }
    Matcher dumped = DUMPED.matcher(line);
    if (dumped.matches()) {
      long source = Long.parseLong(dumped.group(3), 16);
      long address = Long.parseUnsignedLong(dumped.group(2), 16);
      if (address > 0 && reachesMemory((source & HIT) != 0 && (source & CACHES) != 0)) {
        add(dumped.group(1), address, (source & STORE) != 0, spool);
      }
      return;
    }
    EventLine event = parse(line);
    String rest = event == null ? line : event.rest();
    long address = addressIn(rest);
    if (address <= 0
        || isRepeat(event, address)
        || !reachesMemory(CACHE_HIT.matcher(rest).find() && !rest.contains("RAM hit"))) {
      return;
    }
    if (event != null && event.nanos() >= 0) {
      spool.clock(event.nanos());
    }
    boolean write =
        rest.contains("|OP STORE")
            || (event != null
                && !rest.contains("|OP LOAD")
                && Text.lower(event.name()).contains("store"));
    // The usual output gives only the thread, and then all are taken to share their addresses.
    Matcher pid = PID_AND_TID.matcher(event == null ? line : event.task());
    add(pid.find() ? pid.group(1) : "", address, write, spool);
  }

  private void add(String pid, long address, boolean write, TraceSpool spool) throws IOException {
    long process = processes.computeIfAbsent(pid, unseen -> processes.size());
    spool.markSampled();
    spool.add(address + (process << PROCESS_SHIFT), write);
  }

  private boolean isRepeat(@Nullable EventLine event, long address) {
    if (event == null || event.nanos() < 0) {
      return false;
    }
    String operation = event.task() + " " + event.nanos() + " " + address;
    boolean repeat = operation.equals(lastOperation) && !lastEvents.contains(event.name());
    if (!repeat) {
      lastEvents.clear();
    }
    lastOperation = operation;
    lastEvents.add(event.name());
    return repeat;
  }

  /** What a cache served costs the same on any tier. */
  private boolean reachesMemory(boolean cacheHit) {
    cacheHits += cacheHit ? 1 : 0;
    kept += cacheHit ? 0 : 1;
    return !cacheHit;
  }

  @Override
  public String warning() {
    return cacheHits == 0
        ? ""
        : Text.format(
            "%,d of its %,d samples were served by a cache, and are left out",
            cacheHits, cacheHits + kept);
  }

  /** The data address comes first. One number and then a symbol is only the instruction's. */
  private static long addressIn(String rest) {
    int source = rest.indexOf("|OP ");
    List<String> words = KernelText.words(source < 0 ? rest : rest.substring(0, source));
    int numbers = (int) words.stream().limit(2).filter(HEX.asMatchPredicate()).count();
    int at = source < 0 ? 0 : words.size() - 2;
    boolean found =
        source < 0
            ? numbers == 2 || (numbers == 1 && words.size() == 1)
            : words.size() >= 2 && HEX.matcher(words.get(words.size() - 2)).matches();
    if (!found) {
      throw new BadInputException(
          "this perf sample shows no data address; record with 'perf mem record', and print with '"
              + COMMAND
              + "'");
    }
    return Long.parseUnsignedLong(words.get(at), 16);
  }
}
