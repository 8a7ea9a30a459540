package tierd.sim.input;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import java.io.IOException;
import java.io.PushbackReader;
import java.io.Reader;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tierd.linux.KernelText;
import tierd.sim.Profile;
import tierd.text.BadInputException;
import tierd.text.Text;

/** Streams what {@code damo record} writes: a list of records, each of one target's snapshots. */
final class DamoReader {
  private static final int DEFAULT_SAMPLES = 20;
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .streamReadConstraints(
              StreamReadConstraints.builder().maxNestingDepth(32).maxStringLength(4096).build())
          .build();

  private static final Map<String, Double> TIME_UNITS =
      Map.of("ns", 1.0, "us", 1e3, "ms", 1e6, "s", 1e9, "m", 60e9, "h", 3600e9, "d", 86_400e9);
  private static final Pattern TIME_PART =
      Pattern.compile("\\s*(\\d{1,15}(?:\\.\\d{1,9})?)\\s*(ns|us|ms|s|m|h|d)\\b");

  private final JsonParser parser;
  private final DamonTimeline timeline;

  private DamoReader(JsonParser parser, DamonTimeline timeline) {
    this.parser = parser;
    this.timeline = timeline;
  }

  private interface FieldReader {
    void read(String name) throws IOException;
  }

  private interface ItemReader {
    void read() throws IOException;
  }

  static Profile read(Reader source, double factor) throws IOException {
    PushbackReader text = new PushbackReader(source);
    int first = text.read();
    if (first != '\ufeff') {
      text.unread(first);
    }
    try (DamonTimeline timeline = new DamonTimeline(factor);
        JsonParser parser = JSON.createParser(text)) {
      DamoReader reader = new DamoReader(parser, timeline);
      parser.nextToken();
      reader.items(reader::record);
      return timeline.merge();
    } catch (JsonProcessingException e) {
      throw new IOException(
          "it is not a damo record: "
              + e.getOriginalMessage()
              + (e.getLocation() == null ? "" : " at line " + e.getLocation().getLineNr()),
          e);
    }
  }

  private void items(ItemReader item) throws IOException {
    expect(JsonToken.START_ARRAY, "a list");
    while (parser.nextToken() != JsonToken.END_ARRAY) {
      item.read();
    }
  }

  private void fields(FieldReader field) throws IOException {
    expect(JsonToken.START_OBJECT, "an object");
    for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
      if (parser.nextToken() != JsonToken.VALUE_NULL) {
        field.read(name);
        parser.skipChildren();
      }
    }
  }

  private void expect(JsonToken token, String what) {
    if (parser.currentToken() != token) {
      throw error("expected " + what);
    }
  }

  private BadInputException error(String cause) {
    return new BadInputException(
        "it is not a damo record: "
            + cause
            + " at line "
            + parser.currentLocation().getLineNr()
            + ", column "
            + parser.currentLocation().getColumnNr());
  }

  private void record() throws IOException {
    DamonTimeline.Target target = new DamonTimeline.Target();
    Map<String, String> identity = new TreeMap<>();
    fields(
        name -> {
          switch (name) {
            case "snapshots" -> items(() -> snapshot(target));
            case "kdamond_idx", "context_idx", "target_id" -> identity.put(name, parser.getText());
            default -> {}
          }
        });
    target.name = identity.toString();
  }

  private void snapshot(DamonTimeline.Target target) throws IOException {
    long[] times = new long[2];
    List<DamonTimeline.Region> regions = new ArrayList<>();
    fields(
        name -> {
          switch (name) {
            case "start_time" -> times[0] = nanos();
            case "end_time" -> times[1] = nanos();
            case "regions" -> items(() -> regions.add(region(regions.size())));
            default -> {}
          }
        });
    try {
      timeline.add(target, times[0], times[1], regions);
    } catch (BadInputException e) {
      throw error(String.valueOf(e.getMessage()));
    }
  }

  private DamonTimeline.Region region(int earlier) throws IOException {
    long[] region = {-1, -1, 0};
    fields(
        name -> {
          switch (name) {
            case "start" -> region[0] = number();
            case "end" -> region[1] = number();
            case "nr_accesses" -> region[2] = samples();
            default -> {}
          }
        });
    if (earlier == DamonTimeline.MOST_REGIONS) {
      throw error("a snapshot has more than the limit of " + earlier + " regions");
    }
    try {
      return new DamonTimeline.Region(region[0], region[1], region[2]);
    } catch (BadInputException e) {
      throw error(String.valueOf(e.getMessage()));
    }
  }

  private long samples() throws IOException {
    if (parser.currentToken() != JsonToken.START_OBJECT) {
      return number();
    }
    long[] found = {-1, 0};
    fields(
        name -> {
          switch (name) {
            case "samples" -> found[0] = number();
            case "percent" -> found[1] = number();
            default -> {}
          }
        });
    return found[0] >= 0 ? found[0] : Math.round(found[1] * DEFAULT_SAMPLES / 100.0);
  }

  /** Without {@code --raw_number}, damo writes a time as {@code 3 m 20 s 100 ms}. */
  private long nanos() throws IOException {
    String text = parser.getText().replace(",", "");
    Matcher part = TIME_PART.matcher(text);
    double nanos = 0;
    int end = 0;
    while (part.region(end, text.length()).lookingAt()) {
      nanos += Double.parseDouble(part.group(1)) * requireNonNull(TIME_UNITS.get(part.group(2)));
      end = part.end();
    }
    return end > 0 && end == text.length() ? Math.round(nanos) : number();
  }

  private long number() throws IOException {
    String digits = parser.getText().replaceAll("[, %]|\\.\\d*", "");
    long value = KernelText.number(digits, -1);
    if (value < 0) {
      throw error(
          Text.quote(parser.getText()) + " is not a number; have damo write it with --raw_number");
    }
    return value;
  }
}
