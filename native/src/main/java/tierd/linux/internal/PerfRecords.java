package tierd.linux.internal;

import java.nio.ByteBuffer;

/** Reads the records that {@code perf_event_open} writes, whether to a ring or to a file. */
public final class PerfRecords {
  static final long TID = 1 << 1;
  static final long ADDR = 1 << 3;
  static final long DATA_SRC = 1 << 15;

  /** IDENTIFIER and IP. */
  private static final long BEFORE_TID = 1 << 16 | 1;

  private static final long TIME = 1 << 2;

  /** ID, CPU, PERIOD, STREAM_ID, WEIGHT and WEIGHT_STRUCT. */
  private static final long BETWEEN_ADDR_AND_SOURCE = 0xf << 6 | 1 << 14 | 1 << 24;

  private static final int HEADER_BYTES = 8;
  private static final int LOST = 2;
  private static final int THROTTLE = 5;
  private static final int SAMPLE = 9;
  private static final int LOST_SAMPLES = 13;

  /** The low bits of a header's {@code misc} say where the CPU was. From this value, in a VM. */
  private static final int FIRST_GUEST_MODE = 4;

  /** Hears of each record that matters. */
  public interface Sink {
    /** {@code source} is zero if the samples have none. */
    void sample(int pid, long address, long source);

    void lost(long samples);

    void throttled();
  }

  private final int pidAt;
  private final int addressAt;
  private final int sourceAt;

  /** Samples must have no field of varying length. A field that they lack reads as zero. */
  public PerfRecords(long sampleType) {
    pidAt = offset(sampleType, TID, BEFORE_TID);
    addressAt = offset(sampleType, ADDR, BEFORE_TID | TID | TIME);
    sourceAt =
        offset(sampleType, DATA_SRC, BEFORE_TID | TID | TIME | ADDR | BETWEEN_ADDR_AND_SOURCE);
  }

  private static int offset(long sampleType, long field, long earlier) {
    return (sampleType & field) == 0
        ? 0
        : HEADER_BYTES + Long.BYTES * Long.bitCount(sampleType & earlier);
  }

  /**
   * Reads the records between two positions, which wrap round at the end of the buffer. Records are
   * made of whole words, so no field is ever cut in two.
   */
  public void read(ByteBuffer ring, long from, long to, Sink sink) {
    for (long at = from, size; at + HEADER_BYTES <= to; at += size) {
      long header = word(ring, at);
      size = header >>> 48;
      if (size < HEADER_BYTES || size % Long.BYTES != 0 || at + size > to) {
        sink.lost(1);
        return;
      }
      switch ((int) header) {
        case SAMPLE -> {
          // A guest's addresses mean nothing in the process that runs it.
          boolean inGuest = (header >>> 32 & 7) >= FIRST_GUEST_MODE;
          sink.sample(
              (int) field(ring, at, pidAt),
              inGuest ? 0 : field(ring, at, addressAt),
              field(ring, at, sourceAt));
        }
        case LOST -> sink.lost(word(ring, at + HEADER_BYTES + Long.BYTES));
        case LOST_SAMPLES -> sink.lost(word(ring, at + HEADER_BYTES));
        case THROTTLE -> sink.throttled();
        default -> {}
      }
    }
  }

  private static long field(ByteBuffer ring, long record, int offset) {
    return offset == 0 ? 0 : word(ring, record + offset);
  }

  private static long word(ByteBuffer ring, long position) {
    return ring.getLong((int) (position % ring.capacity()));
  }

  /** Returns whether a sample's source is memory, and not a cache. */
  public static boolean isMemory(long source) {
    long level = source >>> 5 & 0x3fff;
    long number = source >>> 33 & 0xf;
    boolean isRamCxlOrPmem = number == 0xd || number == 0x9 || number == 0xe;
    boolean hitsLocalOrRemoteRam = (level & 0x380) != 0;
    boolean missesL3 = (level & 0x44) == 0x44;
    return isRamCxlOrPmem || hitsLocalOrRemoteRam || missesL3;
  }
}
