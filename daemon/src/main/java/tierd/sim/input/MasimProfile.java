package tierd.sim.input;

import static tierd.host.Units.GIB;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import tierd.host.Units;
import tierd.sim.Profile;
import tierd.text.BadInputException;
import tierd.text.Text;
import tierd.text.Values;

/** A masim config: a paragraph of regions, then a paragraph for each phase. */
final class MasimProfile implements Profile {
  private static final int MOST_LINES = 100_000;
  private static final long LONGEST = 24 * 3600 * SECOND;
  private static final long LARGEST_REGION = 4096 * GIB;

  private final Map<String, Band> regions = new LinkedHashMap<>();
  private final List<Step> steps = new ArrayList<>();
  private final double rate;
  private long nextAddress;
  private long duration;

  /** A stride of zero stands for random access. */
  private record Access(Band region, long stride, double weight, double writeShare) {}

  private record Step(long nanos, List<Access> accesses) {}

  private MasimProfile(double rate) {
    this.rate = rate;
  }

  static MasimProfile read(Lines lines, double rate) throws IOException {
    MasimProfile profile = new MasimProfile(rate);
    int paragraph = 0;
    int lineInParagraph = 0;
    for (String raw = lines.next(); raw != null; raw = lines.next()) {
      String line = raw.replaceFirst("#.*", "").strip();
      if (lines.number() > MOST_LINES) {
        throw new BadInputException("a masim config may have at most " + MOST_LINES + " lines");
      } else if (raw.isEmpty() && lineInParagraph > 0) {
        requireDuration(paragraph, lineInParagraph);
        paragraph++;
        lineInParagraph = 0;
      } else if (!line.isEmpty()) {
        profile.add(
            Arrays.stream(line.split(",", -1)).map(String::strip).toList(),
            paragraph,
            lineInParagraph++);
      }
    }
    requireDuration(paragraph, lineInParagraph);
    if (profile.duration == 0) {
      throw new BadInputException(
          "this masim config has no phase; a blank line must follow the regions");
    }
    return profile;
  }

  private static void requireDuration(int paragraph, int lines) {
    if (paragraph > 0 && lines == 1) {
      throw new BadInputException("the phase that ends here has a name and no duration");
    }
  }

  private void add(List<String> fields, int paragraph, int line) {
    if (paragraph == 0) {
      addRegion(fields);
    } else if (line == 1) {
      long nanos = (long) (MILLISECOND * Values.number(String.join(",", fields), 0, 1e9));
      duration += nanos;
      if (duration > LONGEST) {
        throw new BadInputException("the phases last longer than the limit of 24 hours");
      }
      steps.add(new Step(nanos, new ArrayList<>()));
    } else if (line > 1) {
      steps.get(steps.size() - 1).accesses().add(access(fields));
    }
  }

  private void addRegion(List<String> fields) {
    if (fields.size() < 2 || fields.size() > 3) {
      throw new BadInputException(
          "expected 'name, bytes[, initial file]', or a blank line before the first phase");
    }
    long bytes = (long) Values.number(fields.get(1), 1, (double) LARGEST_REGION);
    if (regions.putIfAbsent(fields.get(0), new Band(nextAddress, nextAddress + bytes, 0, 0))
        != null) {
      throw new BadInputException("region " + Text.quote(fields.get(0)) + " is defined twice");
    }
    nextAddress = Units.alignUp(nextAddress + bytes, HUGE_PAGE) + HUGE_PAGE;
  }

  private Access access(List<String> fields) {
    if (fields.size() < 4 || fields.size() > 5) {
      throw new BadInputException("expected 'region, random, stride, probability[, ro|wo|rw]'");
    }
    Band region = regions.get(fields.get(0));
    if (region == null) {
      throw new BadInputException(
          "there is no region "
              + Text.quote(fields.get(0))
              + Text.suggest(fields.get(0), regions.keySet().stream().limit(20).toList()));
    }
    boolean random = Values.count(fields.get(1), 0, 1) == 1;
    long stride = Values.count(fields.get(2), 0, Integer.MAX_VALUE);
    String mode =
        fields.size() == 5 ? Values.choice(fields.get(4), List.of("ro", "wo", "rw")) : "wo";
    return new Access(
        region,
        random ? 0 : stride,
        Values.number(fields.get(3), 0, 1e9),
        mode.equals("ro") ? 0 : mode.equals("rw") ? 0.5 : 1);
  }

  @Override
  public List<Band> footprint() {
    return List.copyOf(regions.values());
  }

  @Override
  public long durationNanos() {
    return duration;
  }

  @Override
  public Iterator<Phase> phases() {
    return steps.stream()
        .flatMap(
            step ->
                LongStream.iterate(0, at -> at < step.nanos(), at -> at + Sweep.SLICE)
                    .mapToObj(
                        at -> new Phase(Math.min(Sweep.SLICE, step.nanos() - at), bands(step, at))))
        .iterator();
  }

  private List<Band> bands(Step step, long at) {
    double total = step.accesses().stream().mapToDouble(Access::weight).sum();
    List<Band> bands = new ArrayList<>();
    for (Access access : step.accesses()) {
      Band whole =
          new Band(
              access.region().start(),
              access.region().end(),
              total > 0 ? rate * access.weight() / total : 0,
              access.writeShare());
      bands.addAll(access.stride() == 0 ? List.of(whole) : Sweep.slice(whole, access.stride(), at));
    }
    return bands;
  }
}
