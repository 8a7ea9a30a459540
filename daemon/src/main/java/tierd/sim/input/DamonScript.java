package tierd.sim.input;

import static tierd.host.Units.MILLISECOND;

import java.io.IOException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tierd.linux.KernelText;
import tierd.sim.Profile;
import tierd.text.BadInputException;
import tierd.text.Text;

/**
 * Reads DAMON's tracepoint as {@code perf script}, {@code trace-cmd} or damo prints it: a line for
 * each region, at the time that its snapshot ends.
 */
final class DamonScript {
  private static final String EVENT = "damon_aggregated";
  private static final Pattern REGION =
      Pattern.compile("\\s*target_id=(\\d+)\\s+nr_regions=(\\d+)\\s+(\\d+)-(\\d+):\\s+(\\d+).*");

  /** As {@code damo report trace} prints it, with the time in milliseconds. */
  private static final Pattern TRACED =
      Pattern.compile("\\s*(\\d{1,12}\\.\\d{1,6})\\s+(\\S+)\\s+(\\S+)\\((.*)\\)\\s*");

  private static final Pattern KDAMOND = Pattern.compile("kdamond\\.\\d+");

  /** DAMON's default, for a target with only one snapshot. */
  private static final long USUAL_INTERVAL = 100 * MILLISECOND;

  private final DamonTimeline timeline;
  private final Map<String, Target> targets = new LinkedHashMap<>();

  private final class Target {
    private final DamonTimeline.Target space = new DamonTimeline.Target();
    private List<DamonTimeline.Region> regions = new ArrayList<>();
    private long time;

    /** The first snapshot waits for the second, which tells how long one lasts. */
    private List<DamonTimeline.Region> first = List.of();

    private long previousTime = -1;

    Target(String name) {
      space.name = name;
    }

    void add(DamonTimeline.Region region, long at, long expected) throws IOException {
      // Lines can be lost, so a snapshot also ends where the addresses start again.
      if (!regions.isEmpty() && region.start() <= regions.get(regions.size() - 1).start()) {
        endSnapshot();
      }
      time = regions.isEmpty() ? at : time;
      regions.add(region);
      if (regions.size() > DamonTimeline.MOST_REGIONS) {
        throw new BadInputException(
            "a snapshot has more than the limit of " + DamonTimeline.MOST_REGIONS + " regions");
      } else if (regions.size() == expected) {
        endSnapshot();
      }
    }

    private void endSnapshot() throws IOException {
      if (previousTime < 0) {
        first = regions;
      } else {
        addFirst(time - previousTime);
        timeline.add(space, previousTime, time, regions);
      }
      previousTime = time;
      regions = new ArrayList<>();
    }

    private void addFirst(long nanos) throws IOException {
      timeline.add(space, previousTime - nanos, previousTime, first);
      first = List.of();
    }

    void finish() throws IOException {
      if (!regions.isEmpty()) {
        endSnapshot();
      }
      addFirst(USUAL_INTERVAL);
    }
  }

  private DamonScript(DamonTimeline timeline) {
    this.timeline = timeline;
  }

  static boolean isRegion(String line) {
    EventLine event = parse(line);
    return event != null && isOfRegions(event);
  }

  private static boolean isOfRegions(EventLine event) {
    return event.name().endsWith(EVENT) || event.name().endsWith("damon_region_aggregated");
  }

  private static @Nullable EventLine parse(String line) {
    Matcher traced = TRACED.matcher(line);
    return traced.matches()
        ? new EventLine(
            traced.group(2),
            new BigDecimal(traced.group(1)).movePointRight(6).longValue(),
            traced.group(3),
            traced.group(4))
        : EventLine.parse(line);
  }

  static Profile read(Lines lines, double factor) throws IOException {
    try (DamonTimeline timeline = new DamonTimeline(factor)) {
      DamonScript script = new DamonScript(timeline);
      for (String line = lines.next(); line != null; line = lines.next()) {
        EventLine event = parse(line);
        if (event != null && isOfRegions(event)) {
          script.add(event);
        } else if (line.contains("target_id=") && event == null) {
          throw new BadInputException(Text.quote(line) + " is not a line of " + EVENT);
        }
      }
      for (Target target : script.targets.values()) {
        target.finish();
      }
      return timeline.merge();
    }
  }

  private void add(EventLine event) throws IOException {
    Matcher fields = REGION.matcher(event.rest());
    if (!fields.matches() || event.nanos() < 0 || KernelText.number(fields.group(5), -1) < 0) {
      throw new BadInputException(
          "expected 'time: " + EVENT + ": target_id=N nr_regions=N start-end: accesses'");
    }
    Matcher kdamond = KDAMOND.matcher(event.task());
    String name = (kdamond.find() ? kdamond.group() : "kdamond.0") + " " + fields.group(1);
    targets
        .computeIfAbsent(name, Target::new)
        .add(
            new DamonTimeline.Region(
                KernelText.number(fields.group(3), -1),
                KernelText.number(fields.group(4), -1),
                KernelText.number(fields.group(5), 0)),
            event.nanos(),
            KernelText.number(fields.group(2), 0));
  }
}
