package tierd.live;

import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.util.Arrays;
import java.util.OptionalDouble;
import java.util.SplittableRandom;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;
import tierd.linux.internal.OwnBuffer;
import tierd.linux.internal.PageAdvice;

/** Measures what a fault from this host's swap takes, on a few pages of tierd's own. */
final class SwapFault {
  private static final int PAGES = 64;

  private SwapFault() {}

  /** Returns nothing if the pages do not leave memory. */
  static OptionalDouble nanos(SystemFiles files) {
    ProcessFiles self = new ProcessFiles(files, (int) ProcessHandle.current().pid());
    try (OwnBuffer buffer = new OwnBuffer((int) (PAGES * PAGE), false);
        PageAdvice advice = new PageAdvice(self.pid())) {
      // Unpacking takes its time by the number of repeats, and a heap has about one in each word.
      SplittableRandom random = new SplittableRandom(1);
      for (int at = 0; at < buffer.size(); at += Long.BYTES) {
        buffer.bytes().putLong(at, random.nextInt(1 << Short.SIZE));
      }
      advice.give(PageAdvice.PAGEOUT, buffer.start(), buffer.start() + buffer.size());
      long faults = self.majorFaults();
      long[] nanos = new long[PAGES];
      for (int page = 0; page < PAGES; page++) {
        long began = System.nanoTime();
        buffer.bytes().put((int) (page * PAGE), (byte) 1);
        nanos[page] = System.nanoTime() - began;
      }
      faults = self.majorFaults() - faults;
      // The kernel reads neighbours ahead, so one fault may have paid for several pages.
      if (faults >= PAGES / 16) {
        return OptionalDouble.of(
            (double) Arrays.stream(nanos).sorted().limit(PAGES - 1).sum() / faults);
      }
    } catch (IOException noMemory) {
      // The typical figure has to do.
    }
    return OptionalDouble.empty();
  }
}
