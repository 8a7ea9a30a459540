package tierd.sim.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MIB;
import static tierd.host.Units.MILLISECOND;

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
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tierd.Cli;
import tierd.catalog.Policies;
import tierd.policy.PolicyType;
import tierd.status.Status;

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
    RecordedVisits visits = new RecordedVisits(FRAMES, 1, 1);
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
  void aThrottledProgramVisitsNothingWhileItRests() {
    ProgramRecording.Block block = program(251).blocks().get(0);
    RecordedVisits visits = new RecordedVisits(FRAMES, 0.25, 1);
    assertThat(visits.any(block, 0, 16 * MILLISECOND, 20 * MILLISECOND)).isTrue();
    assertThat(visits.any(block, 0, 20 * MILLISECOND, 32 * MILLISECOND)).isFalse();
  }

  /** The kernel makes huge pages of the busy memory of one of the two, after it was promoted. */
  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void busyMemoryStaysFastWhenItBecomesHugePages(long seed) throws IOException {
    ProgramRecording program =
        ProgramRecording.read(Cli.PROJECT.resolve("tests/bench/recordings/two-tenants.xz"));
    PolicyType auto = Policies.named("auto");
    List<double[]> misses =
        ProgramReplay.of(
                program,
                program.frames(),
                program.bytes() / 9,
                0.125,
                ProgramReplay.groupUnder(auto, auto.resolve(Map.of())),
                false,
                seed)
            .misses();
    for (int frames = 4; frames <= misses.size(); frames++) {
      assertThat(lastSlowShare(misses.subList(0, frames))).as("frame " + frames).isLessThan(0.3);
    }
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
                  1,
                  ProgramReplay.groupUnder(type, type.resolve(Map.of())),
                  false,
                  1)
              .misses();
      double lastSlow = misses.get(FRAMES - 1)[1] - misses.get(FRAMES - 2)[1];
      assertThat(lastSlow).isCloseTo(policy.equals("auto") ? 0 : 8 * 512 * 80, within(3000.0));
    }
  }

  /** All 32 blocks are visited alike, and the last 8, which start slow, miss ten times as often. */
  @Test
  void samplesTellPagesThatMissFromPagesThatAreOnlyVisited() {
    ProgramRecording program = program(IntStream.range(0, 32).map(block -> 10).toArray());
    program
        .blocks()
        .subList(24, 32)
        .forEach(block -> Arrays.fill(block.misses(), 20 * FRAMES * 10));
    double slowAtFirst = 80.0 / (24 + 80);
    ProgramReplay observed = replay(program, "observe", true);
    Status.Accesses gauge = observed.status().groups().get(0).accesses();
    double fastAtFirst =
        observed.misses().get(0)[0] / Arrays.stream(observed.misses().get(0)).sum();
    assertThat(1 - fastAtFirst).isGreaterThan(slowAtFirst);
    assertThat(gauge.fastShare()).isCloseTo(fastAtFirst, within(0.02));
    assertThat(gauge.fastShareError()).isBetween(0.001, 0.02);
    assertThat(replay(program, "observe", false).status().groups().get(0).accesses().fastShare())
        .isGreaterThan(0.5);

    assertThat(lastSlowShare(replay(program, "auto", false).misses())).isGreaterThan(0.6);
    assertThat(lastSlowShare(replay(program, "auto", true).misses())).isLessThan(0.25);
  }

  private static ProgramReplay replay(ProgramRecording program, String policy, boolean sampled) {
    PolicyType type = Policies.named(policy);
    return ProgramReplay.of(
        program,
        3 * FRAMES,
        40 * MIB,
        1,
        ProgramReplay.groupUnder(type, type.resolve(Map.of())),
        sampled,
        1);
  }

  private static double lastSlowShare(List<double[]> misses) {
    double[] last = misses.get(misses.size() - 1);
    double[] before = misses.get(misses.size() - 2);
    return (last[1] - before[1]) / (last[0] + last[1] - before[0] - before[1]);
  }
}
