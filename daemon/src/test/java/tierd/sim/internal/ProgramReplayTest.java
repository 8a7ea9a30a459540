package tierd.sim.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MIB;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.LongUnaryOperator;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tierd.catalog.Policies;
import tierd.policy.PolicyType;

class ProgramReplayTest {
  private static final int FRAMES = 10;

  /**
   * Block {@code i} has {@code visits[i]} visits to each page in each frame, and two misses a
   * visit.
   */
  private static ProgramRecording program(int... visits) {
    List<ProgramRecording.Block> blocks = new ArrayList<>();
    for (int i = 0; i < visits.length; i++) {
      blocks.add(
          new ProgramRecording.Block(
              "a",
              1,
              false,
              (i + 1) * HUGE_PAGE,
              new float[512],
              new byte[512 * FRAMES],
              new int[0]));
      Arrays.fill(blocks.get(i).misses(), 2 * FRAMES * visits[i]);
      Arrays.fill(blocks.get(i).visits(), (byte) visits[i]);
    }
    return new ProgramRecording(FRAMES, 1000, 10, 0, 0, blocks);
  }

  @Test
  void aRecordingReadsBackWithinATenth(@TempDir Path directory) throws IOException {
    int[] visits = {0, 1, 8, 9, 30, 200, 251};
    program(visits).write(directory.resolve("a.xz"));
    ProgramRecording read = ProgramRecording.read(directory.resolve("a.xz"));
    for (int i = 0; i < visits.length; i++) {
      assertThat((double) (read.blocks().get(i).visits()[7] & 0xff))
          .isCloseTo(visits[i], within(0.12 * visits[i] + 0.01));
      assertThat((double) read.blocks().get(i).misses()[7])
          .isCloseTo(20.0 * visits[i], within(1.0 * visits[i] + 0.01));
    }
    assertThat(program(visits).slowMissesAtBest(3 * HUGE_PAGE)).isEqualTo(512 * 20 * 18);
  }

  @Property(tries = 30, seed = "1")
  void aFrameHasExactlyTheRecordedVisits(
      @ForAll @IntRange(max = 251) int count, @ForAll @IntRange(max = 511) int page) {
    ProgramRecording.Block block = program(count).blocks().get(0);
    RecordedVisits visits = new RecordedVisits(FRAMES, 1);
    LongUnaryOperator startOf = slot -> 1 + slot * ProgramRecording.FRAME_NANOS / 251;
    assertThat(
            IntStream.range(251, 502)
                .filter(
                    slot ->
                        visits.any(
                            block, page, startOf.applyAsLong(slot), startOf.applyAsLong(slot + 1L)))
                .count())
        .isEqualTo(count);
  }

  @Test
  void autoFindsTheBusyBlocksOfAReplay() {
    int[] visits = IntStream.range(0, 40).map(block -> block < 32 ? 0 : 40).toArray();
    for (String policy : List.of("observe", "auto")) {
      PolicyType type = Policies.named(policy);
      List<double[]> misses =
          ProgramReplay.of(
                  program(visits),
                  FRAMES,
                  24 * MIB,
                  ProgramReplay.groupUnder(type, type.resolve(Map.of())),
                  1)
              .misses();
      double lastSlow = misses.get(FRAMES - 1)[1] - misses.get(FRAMES - 2)[1];
      assertThat(lastSlow).isCloseTo(policy.equals("auto") ? 0 : 8 * 512 * 80, within(3000.0));
    }
  }
}
