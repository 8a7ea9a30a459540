package tierd.sim.input;

import static java.util.Objects.requireNonNull;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tierd.linux.IoErrors;
import tierd.recording.RecordingFormat;
import tierd.sim.Profile;
import tierd.sim.RateWorkload;
import tierd.sim.TraceSpool;
import tierd.sim.TraceWorkload;
import tierd.sim.Workload;
import tierd.text.BadInputException;
import tierd.text.Encodings;
import tierd.text.Text;

/** Opens any file that the simulator understands, telling the format from the content. */
public final class Inputs {
  /** A title and a row of headings. */
  private static final int MOST_HEADINGS = 2;

  private static final Pattern MASIM_REGION = Pattern.compile("[^,]+,\\s*\\d+\\s*(,[^,]*)?");

  /**
   * What a file may leave open.
   *
   * @param epochAccesses for traces, or zero for the default
   * @param rate accesses a second, for formats that give only proportions, or zero for the default
   */
  public record Options(
      long epochAccesses, double rate, @Nullable Boolean hugePages, Consumer<String> progress) {
    public static final Options DEFAULTS = new Options(0, 0, null, message -> {});

    double rateOr(double fallback) {
      return rate > 0 ? rate : fallback;
    }

    Workload workload(Profile profile) {
      return new RateWorkload(profile, hugePages == null ? profile.usesHugePages() : hugePages);
    }
  }

  private Inputs() {}

  /** The path {@code -} is standard input. */
  public static Workload open(Path file, Options options) {
    Lines lines = null;
    try (InputStream raw = file.toString().equals("-") ? System.in : Files.newInputStream(file);
        BufferedInputStream in = Unpacker.open(raw)) {
      byte[] head = Unpacker.peek(in, Unpacker.BUFFER_BYTES);
      if (RecordingFormat.matches(head)) {
        return options.workload(RecordedProfile.copyOf(in, file));
      }
      Charset charset = Encodings.detect(head);
      String start = new String(head, charset).replace("\ufeff", "");
      if (start.stripLeading().startsWith("[")) {
        return options.workload(
            DamoReader.read(new InputStreamReader(in, charset), options.rateOr(1)));
      }
      lines = new Lines(new InputStreamReader(in, charset));
      return readText(start, lines, options);
    } catch (IOException e) {
      throw BadInputException.at(file, 0, IoErrors.cause(e));
    } catch (UncheckedIOException e) {
      throw BadInputException.at(file, 0, IoErrors.cause(requireNonNull(e.getCause())));
    } catch (BadInputException e) {
      throw BadInputException.at(
          file, lines == null ? 0 : lines.number(), String.valueOf(e.getMessage()));
    }
  }

  private static Workload readText(String start, Lines lines, Options options) throws IOException {
    List<String> sample =
        start
            .replace('\u00a0', ' ')
            .lines()
            .map(String::strip)
            .filter(line -> !TraceFormat.fields(line).isEmpty())
            .toList();
    for (int headings = 0; headings <= MOST_HEADINGS && headings < sample.size(); headings++) {
      String line = sample.get(headings);
      TraceFormat format = TraceFormat.of(TraceFormat.fields(line));
      if (format != null) {
        boolean bareHex =
            sample.stream()
                .skip(headings)
                .map(TraceFormat::fields)
                .anyMatch(
                    fields -> TraceFormat.of(fields) == format && format.showsBareHex(fields));
        return readTrace(lines, format, headings, bareHex, options);
      } else if (headings == 0
          && MASIM_REGION.matcher(line.replaceFirst("#.*", "").strip()).matches()) {
        return options.workload(MasimProfile.read(lines, options.rateOr(10e6)));
      } else if (TraceFormat.fields(line).stream()
          .anyMatch(field -> field.matches("0[xX].*|-?\\d{5,}.*"))) {
        // A damaged first record must not be dropped as a heading.
        break;
      }
    }
    String first = lines.next();
    while (first != null && TraceFormat.fields(first).isEmpty()) {
      first = lines.next();
    }
    throw new BadInputException(
        first == null
            ? "it holds no accesses"
            : Text.quote(first)
                + " is in no known format; expected a Ramulator, DRAMsim3, lackey or 'address R|W'"
                + " trace, a masim config, a damo record or a tierd recording");
  }

  private static Workload readTrace(
      Lines lines, TraceFormat format, int headings, boolean bareHex, Options options)
      throws IOException {
    TraceSpool spool = new TraceSpool();
    try {
      int toSkip = headings;
      for (String line = lines.next(); line != null; line = lines.next()) {
        List<String> fields = TraceFormat.fields(line);
        if (!fields.isEmpty() && toSkip > 0) {
          toSkip--;
        } else if (!fields.isEmpty()) {
          format.parse(fields, bareHex, spool);
        }
        if (lines.number() % 1_000_000 == 0) {
          options.progress().accept("read " + lines.number() / 1_000_000 + " million lines");
        }
      }
      return new TraceWorkload(spool, options.epochAccesses());
    } catch (IOException | RuntimeException e) {
      spool.close();
      throw e;
    }
  }
}
