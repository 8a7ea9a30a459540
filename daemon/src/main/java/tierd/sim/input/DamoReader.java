package tierd.sim.input;

import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import java.io.IOException;
import java.io.PushbackReader;
import java.io.Reader;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import tierd.host.Units;
import tierd.linux.KernelText;
import tierd.recording.RecordingFormat;
import tierd.sim.Profile;
import tierd.text.BadInputException;
import tierd.text.Text;

/**
 * Streams what {@code damo record} writes. Each sample that found a region accessed counts as one
 * access to each of its pages, times the given factor; DAMON knows no more than that.
 */
final class DamoReader {
  private static final int MOST_REGIONS = 200_000;
  private static final int DEFAULT_SAMPLES = 20;
  private static final JsonFactory JSON =
      JsonFactory.builder()
          .streamReadConstraints(
              StreamReadConstraints.builder().maxNestingDepth(32).maxStringLength(4096).build())
          .build();

  private final JsonParser parser;
  private final RecordedProfile profile;
  private final double factor;

  private DamoReader(JsonParser parser, RecordedProfile profile, double factor) {
    this.parser = parser;
    this.profile = profile;
    this.factor = factor;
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
    RecordedProfile profile = new RecordedProfile();
    try (JsonParser parser = JSON.createParser(text)) {
      DamoReader reader = new DamoReader(parser, profile, factor);
      parser.nextToken();
      reader.items(
          () ->
              reader.fields(
                  name -> {
                    if (name.equals("snapshots")) {
                      reader.items(reader::snapshot);
                    }
                  }));
      return profile;
    } catch (JsonProcessingException e) {
      profile.close();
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

  private void snapshot() throws IOException {
    long[] times = new long[2];
    List<long[]> regions = new ArrayList<>();
    fields(
        name -> {
          switch (name) {
            case "start_time" -> times[0] = number();
            case "end_time" -> times[1] = number();
            case "regions" -> items(() -> regions.add(region(regions.size())));
            default -> {}
          }
        });
    long nanos = times[1] - times[0];
    if (nanos < 0 || nanos > 3600 * SECOND) {
      throw error("a snapshot must last from 0 to 1 hour");
    }
    regions.sort(Comparator.comparingLong(region -> region[0]));
    List<RecordingFormat.Cell> cells = new ArrayList<>();
    long previousEnd = 0;
    for (long[] region : regions) {
      long start = Math.max(previousEnd, region[0] & -PAGE);
      long end = Units.alignUp(region[1], PAGE);
      if (start < end && nanos > 0) {
        cells.add(new RecordingFormat.Cell(start, end, factor * region[2] * SECOND / nanos));
        previousEnd = end;
      }
    }
    if (!cells.isEmpty()) {
      profile.add(new RecordingFormat.Frame(nanos, false, cells));
    }
  }

  /** Returns the start, the end and the samples that found it accessed. */
  private long[] region(int earlier) throws IOException {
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
    if (region[0] < 0 || region[1] < region[0] || region[1] >= 1L << 61) {
      throw error("a region needs a start and an end after it");
    } else if (earlier == MOST_REGIONS) {
      throw error("a snapshot has more than the limit of " + MOST_REGIONS + " regions");
    }
    return region;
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

  private long number() throws IOException {
    String digits = parser.getText().replaceAll("[, %]|\\.\\d*", "");
    long value = KernelText.number(digits, -1);
    if (value < 0) {
      throw error(Text.quote(parser.getText()) + " is not a number");
    }
    return value;
  }
}
