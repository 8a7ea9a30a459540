package tierd.linux.internal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.SplittableRandom;

/**
 * Cache lines of a buffer, linked into one cycle in random order. Each load needs the one before
 * it, so the CPU can neither overlap nor predict them, and one load takes the memory's latency.
 */
public final class PointerChase {
  private final OwnBuffer buffer;
  private final int stride;
  private final int lines;
  private int at;

  /** Links a line in every {@code stride} bytes, each after a random earlier one. */
  public PointerChase(OwnBuffer buffer, int stride) {
    this.buffer = buffer;
    this.stride = stride;
    lines = buffer.size() / stride;
    ByteBuffer bytes = buffer.bytes();
    SplittableRandom random = new SplittableRandom(lines);
    bytes.putInt(0, 0);
    for (int line = 1; line < lines; line++) {
      int earlier = random.nextInt(line) * stride;
      bytes.putInt(line * stride, bytes.getInt(earlier));
      bytes.putInt(earlier, line * stride);
    }
  }

  public int lines() {
    return lines;
  }

  /** Makes the next round of all its lines come from memory. */
  public void flush() throws IOException {
    CacheFlush.lines(buffer.start(), lines, stride);
  }

  /** Goes on for so many loads, and returns the nanoseconds for each. */
  public double follow(int loads) {
    ByteBuffer bytes = buffer.bytes();
    int next = at;
    long began = System.nanoTime();
    for (int load = 0; load < loads; load++) {
      next = bytes.getInt(next);
    }
    at = next;
    return (double) (System.nanoTime() - began) / loads;
  }
}
