package tierd.sim.input;

import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tierd.recording.RecordingFormat;
import tierd.sim.Profile;
import tierd.text.Text;

/** Frames kept in a temporary recording, so that a long one is streamed on each replay. */
final class RecordedProfile implements Profile {
  private static final Logger LOG = LoggerFactory.getLogger(RecordedProfile.class);
  private static final int MOST_RANGES = 500_000;

  /** Any program has about this much code and small tables, which procfs finds read. */
  private static final long LEAST_UNSEEN = 16 * MIB;

  /** A twentieth of the memory is about the step between two of a report's sizes. */
  private static final int NOTABLE_PART = 20;

  private final FileChannel spool;
  private final NavigableMap<Long, Long> ranges = new TreeMap<>();
  private long duration;
  private long hugeDuration;

  /** The time in which notable memory was unseen, the most that was, and by which tracker. */
  private long blindDuration;

  private long mostUnseenBytes;
  private String blindTracker = "";

  RecordedProfile() throws IOException {
    spool = newSpool();
  }

  static FileChannel newSpool() throws IOException {
    return FileChannel.open(
        Files.createTempFile("tierd-frames", ""),
        StandardOpenOption.READ,
        StandardOpenOption.WRITE,
        StandardOpenOption.DELETE_ON_CLOSE);
  }

  static RecordedProfile copyOf(InputStream in, Path file) throws IOException {
    RecordingFormat.readHeader(in);
    RecordedProfile profile = new RecordedProfile();
    try {
      for (RecordingFormat.Frame frame = RecordingFormat.read(in);
          frame != null;
          frame = RecordingFormat.read(in)) {
        profile.add(frame);
      }
    } catch (EOFException e) {
      LOG.warn(
          "{} is cut off; using its first {} s",
          Text.printable(file.toString()),
          profile.duration / SECOND);
    } catch (IOException e) {
      profile.close();
      throw new IOException(e.getMessage() + " after " + profile.duration / SECOND + " s", e);
    }
    if (!profile.blindSpot().isEmpty()) {
      LOG.warn("{}: {}", Text.printable(file.toString()), profile.blindSpot());
    }
    return profile;
  }

  void add(RecordingFormat.Frame frame) throws IOException {
    RecordingFormat.write(frame, Channels.newOutputStream(spool));
    duration += frame.nanos();
    hugeDuration += frame.hugePages() ? frame.nanos() : 0;
    long bytes = frame.cells().stream().mapToLong(cell -> cell.end() - cell.start()).sum();
    if (frame.unseenBytes() > Math.max(LEAST_UNSEEN, bytes / NOTABLE_PART)) {
      blindDuration += frame.nanos();
      if (frame.unseenBytes() > mostUnseenBytes) {
        mostUnseenBytes = frame.unseenBytes();
        blindTracker = frame.tracker();
      }
    }
    for (RecordingFormat.Cell cell : frame.cells()) {
      Map.Entry<Long, Long> before = ranges.floorEntry(cell.start());
      long start =
          before != null && before.getValue() >= cell.start() ? before.getKey() : cell.start();
      Map<Long, Long> touching = ranges.subMap(start, true, cell.end(), true);
      long end = Math.max(cell.end(), touching.values().stream().max(Long::compare).orElse(0L));
      touching.clear();
      ranges.put(start, end);
    }
    if (ranges.size() > MOST_RANGES) {
      throw new IOException("it covers more than the limit of " + MOST_RANGES + " separate ranges");
    }
  }

  @Override
  public List<Band> footprint() {
    return ranges.entrySet().stream()
        .map(range -> new Band(range.getKey(), range.getValue(), 0, 0))
        .toList();
  }

  @Override
  public long durationNanos() {
    return duration;
  }

  @Override
  public boolean usesHugePages() {
    return 2 * hugeDuration > duration;
  }

  /** A tracker sees nothing until its first observation, so a few blind frames do not count. */
  @Override
  public String blindSpot() {
    return 2 * blindDuration <= duration
        ? ""
        : Text.format(
            "its tracker, %s, could not see the use of up to %s, which looks idle and may not be;"
                + " 'tierd doctor' says how to get a better tracker",
            Text.quote(blindTracker), Text.bytes((double) mostUnseenBytes));
  }

  @Override
  public Iterator<Phase> phases() {
    InputStream in = new Rereader();
    return Stream.generate(() -> next(in))
        .takeWhile(Optional::isPresent)
        .map(Optional::orElseThrow)
        .iterator();
  }

  /** Accessed bits do not tell reads from writes, so all count as reads. */
  private static Optional<Phase> next(InputStream in) {
    try {
      return Optional.ofNullable(RecordingFormat.read(in))
          .map(
              frame ->
                  new Phase(
                      frame.nanos(),
                      frame.cells().stream()
                          .map(
                              cell ->
                                  new Band(
                                      cell.start(),
                                      cell.end(),
                                      cell.pageRate() * (cell.end() - cell.start()) / PAGE,
                                      0))
                          .toList()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Has its own position, because the oracle reads ahead of the playback. */
  private final class Rereader extends InputStream {
    private long position;

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
      int count = spool.read(ByteBuffer.wrap(into, offset, length), position);
      position += Math.max(0, count);
      return count;
    }
  }

  @Override
  public void close() throws IOException {
    spool.close();
  }
}
