package tierd.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static tierd.host.Units.PAGE;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tierd.policy.PolicyType;
import tierd.recording.Recorder;
import tierd.recording.RecordingFormat;
import tierd.sim.input.BuiltIn;
import tierd.sim.input.Inputs;

class RecorderTest {
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRecordingHasTheRatesOfHotAndColdMemory(boolean huge) {
    List<RecordingFormat.Frame> frames =
        recordingOf(
            BuiltIn.open(
                "hot:size=64MiB:hot=16MiB:hot-share=0.8:rate=4e4:duration=120s",
                new Inputs.Options(0, 0, huge, message -> {})));
    assertThat(frames).hasSizeGreaterThan(100).allMatch(frame -> frame.hugePages() == huge);
    assertThat(accessRate(frames, 0, 0.75)).isCloseTo(6000, withinPercentage(30));
    assertThat(accessRate(frames, 0.75, 1)).isCloseTo(34_000, withinPercentage(30));
  }

  private static List<RecordingFormat.Frame> recordingOf(Workload workload) {
    List<RecordingFormat.Frame> frames = new ArrayList<>();
    PolicyType recorder = Recorder.type(32, frames::add);
    Simulation.Setup setup = Simulation.Setup.defaults(1);
    Placement placement =
        new Placement(
            workload.span(),
            workload.pageBytes(),
            setup.machine().capacities(workload.pages(), 0.5));
    try (Contender contender =
        new EngineContender(workload, placement, recorder, recorder.resolve(Map.of()), setup)) {
      contender.playUntil(workload.durationNanos());
    }
    return frames;
  }

  /** The mean accesses a second to a part of the cells. */
  private static double accessRate(List<RecordingFormat.Frame> frames, double from, double to) {
    return frames.stream()
            .map(RecordingFormat.Frame::cells)
            .flatMap(
                cells ->
                    cells.subList((int) (from * cells.size()), (int) (to * cells.size())).stream())
            .mapToDouble(cell -> cell.pageRate() * (cell.end() - cell.start()) / PAGE)
            .sum()
        / frames.size();
  }
}
