package tierd.sim.internal;

import java.util.ArrayList;
import java.util.List;
import tierd.config.Config;
import tierd.config.GroupConfig;
import tierd.host.Selector;
import tierd.policy.Params;
import tierd.policy.PolicyType;
import tierd.status.Status;

/**
 * What came of running the shipped engine, with the default config, on a recorded program.
 *
 * @param misses fast and slow, up to the end of each frame
 * @param moves pages of any size, each of which interrupts the program
 */
public record ProgramReplay(
    List<double[]> misses, long movedPages, long moves, long tlbFlushes, Status status) {
  /**
   * The recording repeats if it has fewer frames. {@code sampled} gives the host a PMU. The program
   * is throttled to {@code runningShare} of the time.
   */
  public static ProgramReplay of(
      ProgramRecording recording,
      int frames,
      long fastBytes,
      double runningShare,
      GroupConfig group,
      boolean sampled,
      long seed) {
    ProgramHost host = new ProgramHost(recording, fastBytes, runningShare, sampled, seed);
    List<double[]> misses = new ArrayList<>();
    try (SimulatedEngine engine =
        new SimulatedEngine(
            host, host::advanceTo, Config.DEFAULTS.withGroups(List.of(group)), seed, null)) {
      engine.paceMovesBy(() -> host.moverFreeAt);
      for (int frame = 1; frame <= frames; frame++) {
        engine.runUntil(frame * ProgramRecording.FRAME_NANOS);
        misses.add(host.misses.clone());
      }
      return new ProgramReplay(
          misses, host.movedPages, host.moves, host.cpu.tlbFlushes(), engine.status());
    }
  }

  public static GroupConfig groupUnder(PolicyType policy, Params params) {
    return GroupConfig.of(new Selector("app", List.of(), 0, true), policy, params);
  }
}
