package tierd.linux;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.LongBuffer;
import java.nio.file.Path;
import tierd.linux.internal.Libc;

/** A kernel file of 64-bit words read by index: {@code pagemap} or {@code kpageflags}. */
public final class WordFile implements AutoCloseable {
  private int fd;

  /** Room for the words of one read; it belongs to one thread. */
  public static final class Words {
    public static final int CAPACITY = 4096;

    private final ByteBuffer bytes = Libc.buffer(CAPACITY * Long.BYTES);
    private final LongBuffer longs = bytes.asLongBuffer();
    private final long address = Libc.address(bytes);
  }

  public WordFile(Path file) throws IOException {
    fd = Libc.openForReading(file.toString());
  }

  /** Copies up to {@code count} words and returns how many there were. */
  public int read(long index, int count, Words scratch, long[] into) {
    long bytes =
        Libc.pread(
            fd,
            scratch.address,
            (long) Math.min(count, Words.CAPACITY) * Long.BYTES,
            index * Long.BYTES);
    int words = (int) Math.max(0, bytes / Long.BYTES);
    scratch.longs.get(0, into, 0, words);
    return words;
  }

  @Override
  public void close() {
    Libc.close(fd);
    // Later reads must fail, not reach whichever file takes the number.
    fd = -1;
  }
}
