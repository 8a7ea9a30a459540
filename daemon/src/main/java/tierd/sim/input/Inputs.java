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
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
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
  private static final String FORMATS =
      "a Ramulator, DRAMsim3, DRAMSys, lackey, Pin, drmemtrace or 'address R|W' trace, perf script"
          + " output, a masim config, a damo record or a tierd recording";

  /** A title and a row of headings. */
  private static final int MOST_HEADINGS = 2;

  private static final Logger LOG = LoggerFactory.getLogger(Inputs.class);

  /** A program's output, before its trace, can start with a bracket too. */
  private static final Pattern JSON_LIST = Pattern.compile("\\s*\\[\\s*([\\[{\\]\"]|$)");

  /**
   * perf pads a thread's number, and right-aligns each address in 17 places, which no tracer does.
   */
  private static final Pattern PERF_COLUMNS =
      Pattern.compile(
          " *\\d+(/\\d+)? ?(?=[ \\p{XDigit}]{17}(?: |$)) {2,}\\p{XDigit}*[a-f]\\p{XDigit}*( .*)?");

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
      String binary = BinaryFiles.recognise(head);
      if (binary != null) {
        throw new BadInputException(binary);
      }
      Charset charset = Encodings.detect(head);
      String start = new String(head, charset).replace("\ufeff", "");
      if (JSON_LIST.matcher(start).lookingAt()) {
        return options.workload(
            DamoReader.read(new InputStreamReader(in, charset), options.rateOr(1)));
      }
      lines = new Lines(new InputStreamReader(in, charset));
      return readText(file, start, lines, options);
    } catch (IOException e) {
      throw BadInputException.at(file, 0, IoErrors.cause(e));
    } catch (UncheckedIOException e) {
      throw BadInputException.at(file, 0, IoErrors.cause(requireNonNull(e.getCause())));
    } catch (BadInputException e) {
      throw BadInputException.at(
          file, lines == null ? 0 : lines.number(), String.valueOf(e.getMessage()));
    }
  }

  private static Workload readText(Path file, String start, Lines lines, Options options)
      throws IOException {
    List<String> sample =
        start
            .replace('\u00a0', ' ')
            .lines()
            .map(String::strip)
            .filter(line -> !TraceFormat.fields(line).isEmpty())
            .toList();
    if (sample.stream().anyMatch(DamonScript::isRegion)) {
      return options.workload(DamonScript.read(lines, options.rateOr(1)));
    } else if (sample.stream().limit(MOST_HEADINGS + 1).anyMatch(PerfSamples::isSample)) {
      return readTrace(file, lines, new PerfSamples(), options);
    } else if (LackeyLog.isMostOf(sample)) {
      return readTrace(file, lines, new LackeyLog(), options);
    }
    PlainAddresses plain = PlainAddresses.of(sample);
    if (plain != null) {
      return readTrace(file, lines, plain, options);
    } else if (start.lines().limit(MOST_HEADINGS + 1).anyMatch(PERF_COLUMNS.asMatchPredicate())) {
      throw new BadInputException(
          "it looks like perf script output whose columns cannot be told apart; print it with '"
              + PerfSamples.COMMAND
              + "'");
    }
    int damaged = 0;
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
        return readTrace(file, lines, format.reader(headings, bareHex), options);
      } else if (headings == 0
          && !line.matches("(?i)[rw]\\s+(0x)?\\p{XDigit}{5,}\\s*,.*")
          && MASIM_REGION.matcher(line.replaceFirst("#.*", "").strip()).matches()) {
        return options.workload(MasimProfile.read(lines, options.rateOr(10e6)));
      } else if (TraceFormat.fields(line).stream()
          .anyMatch(field -> field.matches("0[xX].*|-?\\d{5,}.*"))) {
        // A damaged first record must not be dropped as a heading.
        damaged = headings;
        break;
      }
    }
    throw unknownFormat(start, lines, damaged);
  }

  /** Blames the first line after the headings. */
  private static BadInputException unknownFormat(String start, Lines lines, int headings)
      throws IOException {
    if (start.contains("\0")) {
      return new BadInputException("it is a binary file in no known format; expected " + FORMATS);
    }
    int toSkip = headings;
    for (String line = lines.next(); line != null; line = lines.next()) {
      if (!TraceFormat.fields(line).isEmpty() && toSkip-- == 0) {
        return new BadInputException(
            Text.quote(line) + " is in no known format; expected " + FORMATS);
      }
    }
    return new BadInputException(
        "it holds no accesses"
            + (start.contains("Lackey") ? "; run lackey with --trace-mem=yes" : ""));
  }

  private static Workload readTrace(Path file, Lines lines, LineReader reader, Options options)
      throws IOException {
    TraceSpool spool = new TraceSpool();
    try {
      for (String line = lines.next(); line != null; line = lines.next()) {
        reader.read(line, spool);
        if (lines.number() % 1_000_000 == 0) {
          options.progress().accept("read " + lines.number() / 1_000_000 + " million lines");
        }
      }
      if (!reader.warning().isEmpty()) {
        LOG.warn("{}: {}", Text.printable(file.toString()), reader.warning());
      }
      return new TraceWorkload(spool, options.epochAccesses());
    } catch (IOException | RuntimeException e) {
      spool.close();
      throw e;
    }
  }
}
