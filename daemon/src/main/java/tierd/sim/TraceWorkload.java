package tierd.sim;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import tierd.host.Searches;

/** Replays a trace access by access. An epoch is a second of virtual time. */
public final class TraceWorkload extends Workload {
  private static final int DEFAULT_EPOCHS = 200;
  private static final long FEWEST_PER_EPOCH = 500;
  private static final long MOST_PER_EPOCH = 1_000_000;

  /** Untouched stretches up to this many pages stay inside a mapping. */
  private static final int LARGEST_HOLE = 16;

  private final TraceSpool spool;
  private final long epochAccesses;

  /** The first dense page of each chunk, by its id in the spool. */
  private final int[] chunkStarts;

  private final NavigableMap<Integer, Long> chunksByStart = new TreeMap<>();
  private final List<Extent> mappings = new ArrayList<>();

  /** Receives one access. */
  public interface AccessSink {
    void accept(int page, boolean write);
  }

  /** With {@code epochAccesses} zero, the trace is cut into about 200 epochs. */
  public TraceWorkload(TraceSpool spool, long epochAccesses) throws IOException {
    this.spool = spool;
    spool.flush();
    this.epochAccesses =
        epochAccesses > 0
            ? epochAccesses
            : Math.max(
                FEWEST_PER_EPOCH,
                Math.min(MOST_PER_EPOCH, (spool.accesses + DEFAULT_EPOCHS - 1) / DEFAULT_EPOCHS));
    chunkStarts = new int[spool.chunks.size()];
    int next = 0;
    for (int id :
        IntStream.range(0, chunkStarts.length)
            .boxed()
            .sorted(Comparator.comparing(spool.chunks::get))
            .toList()) {
      chunkStarts[id] = next;
      boolean adjoins =
          next > 0 && chunksByStart.lastEntry().getValue() + 1 == spool.chunks.get(id);
      chunksByStart.put(next, spool.chunks.get(id));
      addMappings(
          spool.touched.get(id * Placement.CHUNK, (id + 1) * Placement.CHUNK), next, adjoins);
      next += Placement.CHUNK;
    }
  }

  /** By Good and Turing, it is the share of the samples that are alone on their page. */
  @Override
  public double unseenShare() {
    return spool.sampled
        ? (double) (spool.touched.cardinality() - spool.touchedAgain.cardinality()) / spool.accesses
        : 0;
  }

  private void addMappings(BitSet touched, int base, boolean adjoinsPrevious) {
    for (int from = touched.nextSetBit(0), to; from >= 0; from = touched.nextSetBit(to)) {
      to = touched.nextClearBit(from);
      Extent last = mappings.isEmpty() ? null : mappings.get(mappings.size() - 1);
      boolean joins =
          last != null
              && (adjoinsPrevious || last.end() > base)
              && base + from - last.end() <= LARGEST_HOLE;
      mappings.add(
          new Extent(
              joins ? mappings.remove(mappings.size() - 1).first() : base + from, base + to, 0, 0));
    }
  }

  public long accesses() {
    return spool.accesses;
  }

  /** Returns the page number as the trace had it. */
  public long originalPage(int page) {
    return requireNonNull(chunksByStart.get(page & -Placement.CHUNK)) * Placement.CHUNK
        + page % Placement.CHUNK;
  }

  /** Returns -1 for a page far from any that the trace touches. */
  public int densePage(long originalPage) {
    Integer id = spool.chunkIds.get(originalPage / Placement.CHUNK);
    return id == null ? -1 : chunkStarts[id] + (int) (originalPage % Placement.CHUNK);
  }

  @Override
  public long durationNanos() {
    return (spool.accesses + epochAccesses - 1) / epochAccesses * EPOCH;
  }

  /** A trace's own clock is stretched over the duration, which keeps its bursts and pauses. */
  private long accessesBefore(long nanos) {
    if (nanos >= durationNanos()) {
      return spool.accesses;
    }
    long ticks = spool.markCount == 0 ? 0 : spool.marks[spool.markCount - 1] - spool.marks[0];
    if (ticks <= 0) {
      return Math.min(
          spool.accesses, nanos / EPOCH * epochAccesses + nanos % EPOCH * epochAccesses / EPOCH);
    }
    double tick = (double) nanos / durationNanos() * ticks;
    return spool.markStride
        * Searches.firstWhere(spool.markCount, mark -> spool.marks[mark] - spool.marks[0] >= tick);
  }

  @Override
  public long pageBytes() {
    return PAGE;
  }

  @Override
  public int span() {
    return chunkStarts.length * Placement.CHUNK;
  }

  @Override
  public int pages() {
    return spool.touched.cardinality();
  }

  @Override
  public List<Extent> mappings() {
    return mappings;
  }

  public Cursor cursor() {
    return new Cursor();
  }

  /** A position in the trace. */
  public final class Cursor {
    private final ByteBuffer bytes =
        ByteBuffer.allocateDirect(1 << 16).order(ByteOrder.nativeOrder());
    private final int[] block = new int[bytes.capacity() / Integer.BYTES];
    private int index;
    private int size;
    private long position;

    public void playUntil(long nanos, AccessSink sink) {
      for (long end = Math.min(spool.accesses, accessesBefore(nanos)); position < end; ) {
        if (index == size) {
          refill();
        }
        int stop = (int) Math.min(size, index + end - position);
        position += stop - index;
        for (; index < stop; index++) {
          int entry = block[index];
          sink.accept(
              chunkStarts[entry >>> 10] + (entry >>> 1 & (Placement.CHUNK - 1)), (entry & 1) != 0);
        }
      }
    }

    private void refill() {
      try {
        size = spool.file.read(bytes.clear(), position * Integer.BYTES) / Integer.BYTES;
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      bytes.flip().asIntBuffer().get(block, 0, size);
      index = 0;
    }
  }

  @Override
  public Demand demand() {
    Cursor cursor = cursor();
    return nanos -> {
      // Chunks are counted only once touched, so that a sparse trace stays cheap.
      long[][] counts = new long[chunkStarts.length][];
      cursor.playUntil(
          nanos,
          (page, write) -> {
            if (counts[page / Placement.CHUNK] == null) {
              counts[page / Placement.CHUNK] = new long[Placement.CHUNK];
            }
            counts[page / Placement.CHUNK][page % Placement.CHUNK]++;
          });
      List<Extent> extents = new ArrayList<>();
      for (int chunk = 0; chunk < counts.length; chunk++) {
        for (int offset = 0; counts[chunk] != null && offset < Placement.CHUNK; offset++) {
          if (counts[chunk][offset] > 0) {
            int page = chunk * Placement.CHUNK + offset;
            extents.add(new Extent(page, page + 1, (double) counts[chunk][offset], 0));
          }
        }
      }
      return extents;
    };
  }

  @Override
  Playback play(Placement placement, long seed) {
    Cursor cursor = cursor();
    boolean[] accessed = new boolean[span()];
    AccessSink perform =
        (page, write) -> {
          accessed[page] = true;
          (write ? placement.traffic.writes : placement.traffic.reads)[placement.touch(page)]++;
        };
    return new Playback() {
      @Override
      public void advanceTo(long nanos) {
        cursor.playUntil(nanos, perform);
      }

      @Override
      public boolean isAccessed(int page) {
        return accessed[page];
      }

      @Override
      public int sameBitEnd(int from, int limit) {
        return from + 1;
      }

      @Override
      public void clear(int from, int end) {
        Arrays.fill(accessed, from, end, false);
      }
    };
  }

  @Override
  public void close() throws IOException {
    spool.close();
  }
}
