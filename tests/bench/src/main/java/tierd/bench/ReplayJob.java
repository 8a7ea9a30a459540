package tierd.bench;

import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.util.Map;
import java.util.TreeMap;
import tierd.catalog.Policies;
import tierd.config.GroupConfig;
import tierd.sim.Entrant;
import tierd.sim.internal.ProgramRecording;
import tierd.sim.internal.ProgramReplay;
import tierd.status.Status;

/**
 * Plays a case's recorded program in the simulator. A contender of none only observes. With {@code
 * sampled}, the host has a PMU.
 */
record ReplayJob(Case run, boolean sampled) implements Job {
  /** What a move costs the program in the guest: a share of an interrupt, and the odd wait. */
  private static final double INTERRUPTS_PER_MOVE = 0.1;

  private static final long FINAL_NANOS = 6 * SECOND;

  ReplayJob(Case run) {
    this(run, false);
  }

  static Case sampled(Case run) {
    return run.under("sampled-" + run.contender());
  }

  static Case replayed(Case run) {
    return run.under("replayed-" + run.contender());
  }

  @Override
  public String name() {
    return (sampled ? sampled(run) : replayed(run)).name();
  }

  @Override
  public boolean runsTierd() {
    return true;
  }

  @Override
  public boolean runsGuest() {
    return false;
  }

  @Override
  public Result run(Checkout checkout) throws IOException {
    ProgramRecording recording = ProgramRecording.read(checkout.recordingOf(run.program()));
    Entrant entrant =
        Entrant.parse(run.contender().equals(Case.NONE) ? "observe" : run.contender());
    ProgramReplay replay =
        replay(
            recording, ProgramReplay.groupUnder(Policies.named(entrant.name()), entrant.params()));
    double[] all = replay.misses().get(recording.frames() - 1);
    double[] early = replay.misses().get(2 * recording.frames() / 3 - 1);
    Map<String, Double> figures = new TreeMap<>();
    figures.put(Result.MOVED, (double) replay.movedPages() * PAGE / MIB);
    figures.put(
        Result.OWN_CPU, replay.status().trackingCpuSeconds() / replay.status().uptimeSeconds());
    figures.put(Result.LATE_FAST, (all[0] - early[0]) / (all[0] + all[1] - early[0] - early[1]));
    figures.put(Result.OWN_FINAL_FAST, finalFastShare(replay, recording));
    figures.put(Result.BEST_SLOW, recording.slowMissesAtBest(fastBytes(recording)));
    Status.Accesses accesses = replay.status().groups().get(0).accesses();
    if (replay.status().groups().size() == 1 && accesses != null && accesses.fastShare() != null) {
      figures.put(Result.GAUGE, accesses.fastShare());
      figures.put(Result.GAUGE_ERROR, accesses.fastShareError());
    }
    return new Result(name(), "", "", "", countsOf(replay, recording), figures, "");
  }

  private long fastBytes(ProgramRecording recording) {
    return recording.bytes() / (1 + run.ratio());
  }

  ProgramReplay replay(ProgramRecording recording, GroupConfig group) {
    return ProgramReplay.of(
        recording,
        recording.frames(),
        fastBytes(recording),
        run.runningShare(),
        group,
        sampled,
        1L + run.repeat());
  }

  Counts countsOf(ProgramReplay replay, ProgramRecording recording) {
    double[] all = replay.misses().get(recording.frames() - 1);
    double interrupts =
        run.contender().equals(Case.NONE)
            ? 0
            : replay.tlbFlushes() + INTERRUPTS_PER_MOVE * replay.moves();
    return new Counts(
        (double) recording.userInstructions(),
        (double) recording.kernelInstructions(),
        all[0],
        all[1],
        0,
        interrupts,
        0);
  }

  /** Returns what the gauge is to tell at the end. The kernel's own data is no part of a group. */
  private static double finalFastShare(ProgramReplay replay, ProgramRecording recording) {
    int frames = (int) (FINAL_NANOS / ProgramRecording.FRAME_NANOS);
    double[] last = replay.misses().get(recording.frames() - 1);
    double[] before = replay.misses().get(recording.frames() - 1 - frames);
    double part = (double) frames / recording.frames();
    double fast = last[0] - before[0] - part * recording.otherFastMisses();
    return fast / (fast + last[1] - before[1] - part * recording.otherSlowMisses());
  }
}
