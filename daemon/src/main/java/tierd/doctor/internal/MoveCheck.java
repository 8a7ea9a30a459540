package tierd.doctor.internal;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MIB;
import static tierd.host.Units.MICROSECOND;
import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.zip.CRC32;
import tierd.linux.KernelText;
import tierd.linux.MovePages;
import tierd.linux.SystemFiles;
import tierd.linux.internal.Libc;
import tierd.linux.internal.OwnBuffer;
import tierd.text.Text;

/** Moves a buffer of random words to another node and back, and reads it after each move. */
final class MoveCheck {
  private static final int BYTES = (int) (16 * MIB);

  /** A page can be busy for a moment. */
  private static final double LEAST_MOVED = 0.99;

  private MoveCheck() {}

  static Check of(int home, int away, boolean huge) {
    String name = "move " + home + " to " + away + (huge ? ", huge pages" : "");
    try (OwnBuffer buffer = new OwnBuffer(BYTES, huge)) {
      buffer.prefer(home);
      SplittableRandom words = new SplittableRandom(away);
      for (int at = 0; at < BYTES; at += Long.BYTES) {
        buffer.bytes().putLong(at, words.nextLong());
      }
      buffer.requireOn(home);
      if (huge
          && KernelText.kilobyteField(
                  SystemFiles.LIVE.read("proc/self/smaps_rollup"), "AnonHugePages")
              < BYTES) {
        return Check.skipped(name, "the kernel gave no transparent huge pages");
      }
      long checksum = checksum(buffer);
      List<String> costs = new ArrayList<>();
      for (int node : new int[] {away, home}) {
        costs.add(Text.format("%.1f", move(buffer, node, huge ? HUGE_PAGE : PAGE) / MICROSECOND));
        if (checksum(buffer) != checksum) {
          throw new IOException("the pages changed on their way to node " + node);
        }
      }
      return Check.of(
          name,
          true,
          "intact; each 4 KiB took " + costs.get(0) + " µs there and " + costs.get(1) + " µs back");
    } catch (IOException e) {
      return Check.of(name, false, String.valueOf(e.getMessage()));
    }
  }

  private static long checksum(OwnBuffer buffer) {
    CRC32 sum = new CRC32();
    sum.update(buffer.bytes().duplicate());
    return sum.getValue();
  }

  /** Returns the nanoseconds for each 4 KiB. */
  private static double move(OwnBuffer buffer, int node, long pageBytes) throws IOException {
    long[] addresses = new long[(int) (BYTES / pageBytes)];
    Arrays.setAll(addresses, page -> buffer.start() + page * pageBytes);
    int[] nodes = new int[addresses.length];
    long began = System.nanoTime();
    int error = MovePages.move(0, addresses, node, false, nodes);
    long nanos = System.nanoTime() - began;
    long moved = Arrays.stream(nodes).filter(found -> found == node).count();
    if (moved < LEAST_MOVED * nodes.length) {
      throw new IOException(
          moved
              + " of "
              + nodes.length
              + " pages reached node "
              + node
              + (error == 0 ? "" : ": " + Libc.strerror(error))
              + "; see 'tierd doctor'");
    }
    return (double) nanos * PAGE / BYTES;
  }
}
