package tierd.recording;

import static java.nio.charset.StandardCharsets.UTF_8;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.zip.CRC32;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;
import org.jspecify.annotations.Nullable;

/**
 * A recording is the magic, a version, and frames that each stand alone, so one that is cut off
 * loses only its last frame. A frame is its length, its CRC-32 and its deflated body: duration, a
 * huge-page flag, the count of cells, and for each the gap before it and its length in pages and
 * the logarithm of its access rate. The tracker's name and the pages that it could not see may
 * follow; a reader that does not know of them stops before them.
 */
public final class RecordingFormat {
  public static final int VERSION = 1;

  private static final byte[] MAGIC = "tierdREC".getBytes(UTF_8);
  private static final int MOST_CELLS = 1 << 20;
  private static final int LARGEST_FRAME = 16 << 20;
  private static final long MOST_PAGES = 1L << 50;
  private static final long LONGEST_FRAME = 24 * 3600 * SECOND;

  /** Rates go in steps of 2^(1/4), 19%, which is finer than they can be measured. */
  private static final int STEPS_PER_DOUBLING = 4;

  private static final int LEVEL_OF_ONE = 128;

  /** Resident memory, with the accesses a second to each of its 4 KiB pages. */
  public record Cell(long start, long end, double pageRate) {}

  /**
   * Cells are in address order and do not overlap.
   *
   * @param tracker empty if it is not known
   * @param unseenBytes memory that shows no access, but whose use the tracker could not see
   */
  public record Frame(
      long nanos, boolean hugePages, List<Cell> cells, String tracker, long unseenBytes) {
    public Frame(long nanos, boolean hugePages, List<Cell> cells) {
      this(nanos, hugePages, cells, "", 0);
    }

    public Frame madeBy(String name) {
      return new Frame(nanos, hugePages, cells, name, unseenBytes);
    }
  }

  private RecordingFormat() {}

  public static boolean matches(byte[] head) {
    return head.length >= MAGIC.length
        && Arrays.equals(head, 0, MAGIC.length, MAGIC, 0, MAGIC.length);
  }

  public static void writeHeader(OutputStream out) throws IOException {
    out.write(ByteBuffer.allocate(MAGIC.length + 4).put(MAGIC).putInt(VERSION).array());
  }

  public static void readHeader(InputStream in) throws IOException {
    in.skipNBytes(MAGIC.length);
    int version = new DataInputStream(in).readInt();
    if (version != VERSION) {
      throw new IOException(
          "the recording's format is version " + version + " and this release reads " + VERSION);
    }
  }

  public static void write(Frame frame, OutputStream out) throws IOException {
    List<Cell> cells = new ArrayList<>();
    for (Cell cell : frame.cells()) {
      Cell last = cells.isEmpty() ? null : cells.get(cells.size() - 1);
      boolean joins = last != null && last.end() == cell.start() && level(last) == level(cell);
      cells.add(
          joins
              ? new Cell(cells.remove(cells.size() - 1).start(), cell.end(), cell.pageRate())
              : cell);
    }
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    try (DataOutputStream data =
        new DataOutputStream(new BufferedOutputStream(new DeflaterOutputStream(body)))) {
      data.writeLong(frame.nanos());
      data.writeBoolean(frame.hugePages());
      data.writeInt(cells.size());
      long previousEnd = 0;
      for (Cell cell : cells) {
        data.writeLong((cell.start() - previousEnd) / PAGE);
        data.writeLong((cell.end() - cell.start()) / PAGE);
        data.writeByte(level(cell));
        previousEnd = cell.end();
      }
      data.writeUTF(frame.tracker());
      data.writeLong(frame.unseenBytes() / PAGE);
    }
    byte[] bytes = body.toByteArray();
    out.write(
        ByteBuffer.allocate(8 + bytes.length)
            .putInt(bytes.length)
            .putInt(crc(bytes))
            .put(bytes)
            .array());
  }

  private static int level(Cell cell) {
    return cell.pageRate() <= 0
        ? 0
        : (int)
            Math.max(
                1,
                Math.min(
                    255,
                    LEVEL_OF_ONE
                        + Math.round(
                            STEPS_PER_DOUBLING * Math.log(cell.pageRate()) / Math.log(2))));
  }

  /** Returns the next frame, or null at the end; throws {@link EOFException} if it is cut off. */
  public static @Nullable Frame read(InputStream in) throws IOException {
    byte[] head = in.readNBytes(8);
    if (head.length == 0) {
      return null;
    }
    int length = head.length < 8 ? 0 : ByteBuffer.wrap(head).getInt();
    require(length >= 0 && length <= LARGEST_FRAME);
    byte[] bytes = in.readNBytes(length);
    // A crash can leave zeros where the file was extended and never written.
    if (length == 0 || bytes.length < length) {
      throw new EOFException();
    }
    require(crc(bytes) == ByteBuffer.wrap(head).getInt(4));
    try (DataInputStream data =
        new DataInputStream(
            new BufferedInputStream(new InflaterInputStream(new ByteArrayInputStream(bytes))))) {
      long nanos = data.readLong();
      boolean hugePages = data.readBoolean();
      int count = data.readInt();
      require(nanos > 0 && nanos <= LONGEST_FRAME && count >= 0 && count <= MOST_CELLS);
      List<Cell> cells = new ArrayList<>();
      for (long page = 0; cells.size() < count; ) {
        long gap = data.readLong();
        long pages = data.readLong();
        int level = data.readUnsignedByte();
        require(gap >= 0 && gap < MOST_PAGES && pages > 0 && pages < MOST_PAGES - gap - page);
        page += gap + pages;
        cells.add(
            new Cell(
                (page - pages) * PAGE,
                page * PAGE,
                level == 0
                    ? 0
                    : Math.pow(2, (double) (level - LEVEL_OF_ONE) / STEPS_PER_DOUBLING)));
      }
      if (isAtEnd(data)) {
        return new Frame(nanos, hugePages, cells);
      }
      String tracker = data.readUTF();
      long unseenPages = data.readLong();
      require(unseenPages >= 0 && unseenPages < MOST_PAGES);
      return new Frame(nanos, hugePages, cells, tracker, unseenPages * PAGE);
    }
  }

  private static boolean isAtEnd(InputStream in) throws IOException {
    in.mark(1);
    boolean atEnd = in.read() < 0;
    in.reset();
    return atEnd;
  }

  private static void require(boolean sound) throws IOException {
    if (!sound) {
      throw new IOException("the recording is corrupt");
    }
  }

  private static int crc(byte[] bytes) {
    CRC32 crc = new CRC32();
    crc.update(bytes);
    return (int) crc.getValue();
  }
}
