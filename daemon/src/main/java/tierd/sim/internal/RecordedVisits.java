package tierd.sim.internal;

import static tierd.host.Units.MILLISECOND;

import tierd.host.Units;

/**
 * Says whether a recorded page was used between two times. A frame has exactly the recorded number
 * of visits: slot {@code s} is one of them if {@code (a × s + b) mod 251} is below that number,
 * with {@code a} and {@code b} drawn for the page and the frame. Nothing is stored for each visit.
 *
 * <p>A recording leaves out the time for which the program was throttled, and this puts it back.
 */
final class RecordedVisits {
  private static final int SLOTS = ProgramRecording.SLOTS;
  private static final int TICKS = ProgramRecording.TICKS_PER_SLOT;
  private static final long TICKS_PER_FRAME = (long) SLOTS * TICKS;

  /** The guest's scheduler stops a throttled program only at a timer interrupt. */
  private static final long RUN_NANOS = 4 * MILLISECOND;

  private final int frames;
  private final long periodNanos;
  private final long seed;

  RecordedVisits(int frames, double runningShare, long seed) {
    this.frames = frames;
    periodNanos = (long) (RUN_NANOS / runningShare);
    this.seed = seed;
  }

  /** A negative page stands for the whole of a huge one. */
  boolean any(ProgramRecording.Block block, int page, long from, long to) {
    long first = tickAt(from);
    long end = tickAt(to);
    for (long frame = (end - 1) / TICKS_PER_FRAME;
        first < end && frame >= first / TICKS_PER_FRAME;
        frame--) {
      int index = (int) (frame % frames);
      int visits =
          page < 0
              ? Math.min(SLOTS, block.wholeVisits()[2 * index])
              : block.visits()[page * frames + index] & 0xff;
      if (visits > 0) {
        // A base page's ticks are not recorded. One that is in nearly every slot is in most.
        double busy =
            page < 0
                ? (double) block.wholeVisits()[2 * index + 1] / visits / TICKS
                : Math.pow((double) visits / SLOTS, 8);
        long draw =
            Units.scramble(
                Units.scramble(seed + block.offset() + block.object()) + (frame << 10) + page);
        long start = frame * TICKS_PER_FRAME;
        if (anyInFrame(
            visits,
            busy,
            draw,
            (int) Math.max(0, first - start),
            (int) Math.min(TICKS_PER_FRAME, end - start))) {
          return true;
        }
      }
    }
    return false;
  }

  private long tickAt(long nanos) {
    long inPeriod = nanos % periodNanos;
    long recorded = nanos - inPeriod + Math.min(inPeriod, RUN_NANOS) * periodNanos / RUN_NANOS;
    return recorded * TICKS_PER_FRAME / ProgramRecording.FRAME_NANOS;
  }

  private static boolean anyInFrame(int visits, double busy, long draw, int first, int end) {
    if (end - first == TICKS_PER_FRAME) {
      return true;
    }
    int step = 1 + (int) ((draw >>> 40) % (SLOTS - 1));
    int place = (int) (((draw & 0xffffff) + (long) step * (first / TICKS)) % SLOTS);
    for (int slot = first / TICKS; slot * TICKS < end; slot++) {
      if (place < visits
          && anyInSlot(
              busy, draw + (long) slot * TICKS, first - slot * TICKS, end - slot * TICKS)) {
        return true;
      }
      place += step - (place + step >= SLOTS ? SLOTS : 0);
    }
    return false;
  }

  /** One tick of a visited slot is sure, and the others make up the share that is busy. */
  private static boolean anyInSlot(double busy, long draw, int first, int end) {
    int sure = (int) (Units.scramble(~draw) >>> 60);
    for (int tick = Math.max(0, first); tick < Math.min(TICKS, end); tick++) {
      if (tick == sure || Units.uniform(draw + tick) * (TICKS - 1) < busy * TICKS - 1) {
        return true;
      }
    }
    return false;
  }
}
