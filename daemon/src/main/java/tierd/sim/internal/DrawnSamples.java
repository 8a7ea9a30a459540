package tierd.sim.internal;

import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;
import tierd.config.Config;
import tierd.host.internal.MissSamples;

/**
 * Hardware samples of a recorded program, drawn at random from its misses at the default budget's
 * rate.
 */
final class DrawnSamples {
  private static final double RATE = MissSamples.affordableRate(Config.DEFAULTS.cpuBudget());

  private final SplittableRandom random;
  private final List<ReplayedBlock> blocks;
  private final List<MissSamples.Sample> drawn = new ArrayList<>();
  private long nanos;

  /** The kernel's copies from the page cache have no address in the program. */
  DrawnSamples(List<ReplayedBlock> all, long seed) {
    blocks = all.stream().filter(block -> !block.recorded.isCache()).toList();
    random = new SplittableRandom(seed);
  }

  void drawFrom(long frame) {
    double total = 0;
    for (ReplayedBlock block : blocks) {
      for (int page = 0; page < ReplayedBlock.PAGES; page++) {
        total += block.missesIn(page, frame);
      }
    }
    double period = Math.max(1, total * SECOND / ProgramRecording.FRAME_NANOS / RATE);
    double next = period * random.nextExponential();
    for (ReplayedBlock block : blocks) {
      for (int page = 0; page < ReplayedBlock.PAGES; page++) {
        for (next -= block.missesIn(page, frame);
            next < 0;
            next += period * random.nextExponential()) {
          drawn.add(
              new MissSamples.Sample(
                  block.recorded.object(), block.recorded.offset() + page * PAGE, period));
        }
      }
    }
    nanos += ProgramRecording.FRAME_NANOS;
  }

  @Nullable MissSamples take() {
    MissSamples taken =
        nanos == 0
            ? null
            : new MissSamples(
                List.copyOf(drawn), nanos, true, drawn.size() * MissSamples.NANOS_EACH);
    drawn.clear();
    nanos = 0;
    return taken;
  }
}
