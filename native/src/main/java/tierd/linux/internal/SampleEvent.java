package tierd.linux.internal;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tierd.linux.KernelText;
import tierd.linux.SystemFiles;

/**
 * A hardware event whose samples give the address of a load, as {@code perf_event_open} takes it.
 *
 * @param configs the three words that choose the event
 * @param leader the first word of an event that has to lead it, or zero
 * @param needsSource whether it also fires for cache hits, which each sample's source then tells
 */
public record SampleEvent(
    String name, Kind kind, int type, List<Long> configs, long leader, boolean needsSource) {
  /** What samples it. */
  public enum Kind {
    PEBS(211, 2),
    /** Its periods are multiples of 16, and it refuses to leave the kernel out. */
    IBS(4096, 16),
    SOFTWARE(1, 1);

    private final long leastPeriod;
    private final long step;

    Kind(long leastPeriod, long step) {
      this.leastPeriod = leastPeriod;
      this.step = step;
    }

    /** Returns a period that it takes. For PEBS it is odd, so as not to keep step with loops. */
    public long periodNear(double wanted) {
      return leastPeriod
          + Math.max(0, (long) Math.min(wanted, 1 << 20) - leastPeriod) / step * step;
    }
  }

  /** The kernel's own event, which takes the same path on a machine that has no PMU. */
  public static final SampleEvent PAGE_FAULTS =
      new SampleEvent("page-faults", Kind.SOFTWARE, 1, List.of(2L, 0L, 0L), 0, false);

  private static final String DEVICES = "sys/bus/event_source/devices/";

  /** MEM_LOAD_RETIRED.L3_MISS, from Skylake on. */
  private static final String L3_MISS = "event=0xd1,umask=0x20";

  /** A load that takes fewer cycles has hit a cache. */
  private static final String SLOW_LOADS = ",ldlat=128";

  private static final Pattern FIELD = Pattern.compile("config([12]?):([0-9,-]+)");

  /** Returns the events that this host offers, the cheapest first. Any of them may yet fail. */
  public static List<SampleEvent> offered(SystemFiles files) {
    List<SampleEvent> events = new ArrayList<>();
    String loads = files.read(DEVICES + "cpu/events/mem-loads");
    if (!loads.isEmpty()) {
      List<Long> helper = encode(files, "cpu", files.read(DEVICES + "cpu/events/mem-loads-aux"));
      add(events, files, "l3-misses", L3_MISS, 0, false);
      add(
          events,
          files,
          "mem-loads",
          loads + SLOW_LOADS,
          helper.isEmpty() ? 0 : helper.get(0),
          true);
    }
    // With cnt_ctl it counts operations and not cycles, so a slow load is no likelier to be
    // sampled.
    add(events, files, "ibs-l3-misses", "cnt_ctl=1,l3missonly=1", 0, true);
    add(events, files, "ibs-op", "cnt_ctl=1", 0, true);
    return events;
  }

  private static void add(
      List<SampleEvent> events,
      SystemFiles files,
      String name,
      String terms,
      long leader,
      boolean needsSource) {
    Kind kind = name.startsWith("ibs") ? Kind.IBS : Kind.PEBS;
    String pmu = kind == Kind.IBS ? "ibs_op" : "cpu";
    int type = (int) KernelText.number(files.read(DEVICES + pmu + "/type"), -1);
    List<Long> configs = encode(files, pmu, terms);
    if (type >= 0 && !configs.isEmpty()) {
      events.add(new SampleEvent(name, kind, type, configs, leader, needsSource));
    }
  }

  /** Spreads terms over the bits that the PMU gives them. Returns nothing if it lacks one. */
  private static List<Long> encode(SystemFiles files, String pmu, String terms) {
    long[] configs = new long[3];
    for (String term : terms.split(",", -1)) {
      String[] parts = term.split("=", 2);
      Matcher field = FIELD.matcher(files.read(DEVICES + pmu + "/format/" + parts[0]));
      String text = parts.length > 1 ? parts[1] : "1";
      long value =
          text.startsWith("0x") ? hexOrNegative(text.substring(2)) : KernelText.number(text, -1);
      if (!field.matches() || value < 0) {
        return List.of();
      }
      int index = (int) KernelText.number(field.group(1), 0);
      for (int bit : KernelText.idList(field.group(2)).stream().toArray()) {
        configs[index] = (configs[index] & ~(1L << bit)) | (value & 1) << bit;
        value >>>= 1;
      }
    }
    return Arrays.stream(configs).boxed().toList();
  }

  private static long hexOrNegative(String digits) {
    return digits.matches("[0-9a-fA-F]{1,15}") ? Long.parseLong(digits, 16) : -1;
  }

  /** Returns the fields that its samples are to have. */
  long sampleType() {
    return PerfRecords.TID | PerfRecords.ADDR | (needsSource ? PerfRecords.DATA_SRC : 0);
  }
}
