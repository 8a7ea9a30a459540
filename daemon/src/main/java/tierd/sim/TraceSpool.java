package tierd.sim;

import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tierd.text.BadInputException;

/**
 * Takes a trace's accesses as they are parsed and keeps them in an unlinked temporary file, four
 * bytes each, so that memory follows the pages touched and replays need no parsing.
 */
public final class TraceSpool implements Closeable {
  private static final int MOST_CHUNKS = 1 << 18;
  private static final int CLOCK_MARKS = 1 << 16;
  private static final int CACHE_SLOTS = 1024;

  final FileChannel file;

  /** Each 2 MiB that was touched, in order of first touch. */
  final List<Long> chunks = new ArrayList<>();

  /** Page numbers that follow the order of {@link #chunks}. */
  final BitSet touched = new BitSet();

  /** Kept only if the accesses are a sample of a program's. */
  final BitSet touchedAgain = new BitSet();

  boolean sampled;
  long accesses;

  /** The clock at every {@link #markStride}-th access, thinned out as the trace grows. */
  final long[] marks = new long[CLOCK_MARKS];

  int markCount;
  long markStride = 1;

  final Map<Long, Integer> chunkIds = new HashMap<>();
  private final long[] cachedChunks = new long[CACHE_SLOTS];
  private final int[] cachedIds = new int[CACHE_SLOTS];
  private final ByteBuffer buffer =
      ByteBuffer.allocateDirect(1 << 16).order(ByteOrder.nativeOrder());

  public TraceSpool() throws IOException {
    file =
        FileChannel.open(
            Files.createTempFile("tierd-trace", ""),
            StandardOpenOption.READ,
            StandardOpenOption.WRITE,
            StandardOpenOption.DELETE_ON_CLOSE);
    Arrays.fill(cachedChunks, -1);
  }

  /** Gives the time of the next access, in any unit. */
  public void clock(long time) {
    if (accesses % markStride != 0) {
      return;
    }
    if (markCount == CLOCK_MARKS) {
      markCount /= 2;
      markStride *= 2;
      for (int i = 0; i < markCount; i++) {
        marks[i] = marks[2 * i];
      }
    }
    marks[markCount] = markCount == 0 ? time : Math.max(time, marks[markCount - 1]);
    markCount++;
  }

  /** Says that the accesses are a sample of a program's, and not all of them. */
  public void markSampled() {
    sampled = true;
  }

  /** The address is unsigned. */
  public void add(long address, boolean write) throws IOException {
    int page =
        idOf(address >>> 21) * Placement.CHUNK + (int) (address >>> 12 & (Placement.CHUNK - 1));
    if (sampled && touched.get(page)) {
      touchedAgain.set(page);
    }
    touched.set(page);
    buffer.putInt(page << 1 | (write ? 1 : 0));
    accesses++;
    if (!buffer.hasRemaining()) {
      flush();
    }
  }

  private int idOf(long chunk) {
    int slot = (int) (chunk % CACHE_SLOTS);
    if (cachedChunks[slot] != chunk) {
      cachedIds[slot] =
          chunkIds.computeIfAbsent(
              chunk,
              unseen -> {
                if (chunks.size() == MOST_CHUNKS) {
                  throw new BadInputException(
                      "the trace touches more than the limit of "
                          + MOST_CHUNKS
                          + " different 2 MiB blocks");
                }
                chunks.add(unseen);
                return chunks.size() - 1;
              });
      cachedChunks[slot] = chunk;
    }
    return cachedIds[slot];
  }

  void flush() throws IOException {
    for (buffer.flip(); buffer.hasRemaining(); ) {
      file.write(buffer);
    }
    buffer.clear();
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
