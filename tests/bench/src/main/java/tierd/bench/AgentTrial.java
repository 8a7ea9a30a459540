package tierd.bench;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import tierd.learn.ppo.PpoAgent;
import tierd.sim.internal.ProgramRecording;
import tierd.sim.internal.ProgramReplay;

/**
 * Asks whether a learning agent would improve the default policy.
 *
 * <p>In each frame the agent picks one of {@link #FACTORS} for the price of a demotion. Its reward
 * is the share of the next frame's misses that were slow under a factor of one, less the share that
 * were slow now. It trains on the programs that the policy was tuned on, and is then frozen.
 */
final class AgentTrial {
  private static final List<Double> FACTORS = List.of(2 / 3.0, 1.0, 3.0);
  private static final int EPISODES = 200;
  private static final long SEED = 1;
  private static final PpoAgent.Settings TRAINING = new PpoAgent.Settings(0.01, 0.7, 0.05, 64);
  private static final PpoAgent.Settings FROZEN = new PpoAgent.Settings(0, 0.7, 0, 64);

  /** A recorded program at one ratio, and how the default policy does on it. */
  private record Task(ReplayJob job, ProgramRecording recording, ProgramReplay plain) {
    static Task of(Case run, ProgramRecording recording) {
      ReplayJob job = new ReplayJob(run);
      return new Task(job, recording, job.replay(recording, SteeredAuto.group((at, state) -> 1)));
    }

    ProgramReplay under(SteeredAuto.Chooser chooser) {
      return job.replay(recording, SteeredAuto.group(chooser));
    }

    double relativeTime(SteeredAuto.Chooser chooser) {
      return job.countsOf(under(chooser), recording).nanosPerWork(Counts.SLOW_NANOS)
          / job.countsOf(plain, recording).nanosPerWork(Counts.SLOW_NANOS);
    }
  }

  private final List<Task> tuned = new ArrayList<>();
  private final List<Task> heldOut = new ArrayList<>();

  AgentTrial(Checkout checkout) throws IOException {
    for (Case setting : Case.settings()) {
      // The reward cannot be shared out between two groups.
      if (!setting.isScarce() || setting.program().equals("two-tenants")) {
        continue;
      }
      Case run = setting.under(Case.AUTO);
      ProgramRecording recording = ProgramRecording.read(checkout.recordingOf(run.program()));
      if (Case.HELD_OUT.contains(run.program())) {
        IntStream.range(0, Simulator.SEEDS)
            .forEach(seed -> heldOut.add(Task.of(run.repeated(seed), recording)));
      } else {
        tuned.add(Task.of(run, recording));
      }
    }
  }

  Markdown table() {
    try (PpoAgent agent = new PpoAgent(SEED)) {
      Random random = new Random(SEED);
      for (int episode = 0; episode < EPISODES; episode++) {
        train(agent, tuned.get(random.nextInt(tuned.size())));
      }
      List<SteeredAuto.Chooser> choosers =
          List.of(
              (frame, state) -> FACTORS.get(agent.decide(state, FROZEN).action()),
              (frame, state) -> FACTORS.get(random.nextInt(FACTORS.size())),
              (frame, state) -> FACTORS.get(0),
              (frame, state) -> FACTORS.get(2));
      Markdown table = new Markdown("programs", "agent", "at random", "always 2/3", "always 3");
      table.row("trained on", meanTimes(tuned, choosers));
      table.row("kept out of tuning", meanTimes(heldOut, choosers));
      return table;
    }
  }

  private static List<String> meanTimes(List<Task> tasks, List<SteeredAuto.Chooser> choosers) {
    return choosers.stream()
        .map(chooser -> tasks.stream().mapToDouble(task -> task.relativeTime(chooser)))
        .map(times -> Markdown.number(Markdown.geometricMean(times), 3))
        .toList();
  }

  private static void train(PpoAgent agent, Task task) {
    TreeMap<Integer, PpoAgent.Decision> byFrame = new TreeMap<>();
    ProgramReplay steered =
        task.under(
            (frame, state) -> {
              PpoAgent.Decision decision = agent.decide(state, TRAINING);
              byFrame.put(frame, decision);
              return FACTORS.get(decision.action());
            });
    byFrame.forEach(
        (frame, decision) -> {
          Map.Entry<Integer, PpoAgent.Decision> next = byFrame.higherEntry(frame);
          if (next != null && next.getKey() < task.recording.frames()) {
            double reward = slowShare(task.plain, frame + 1) - slowShare(steered, frame + 1);
            agent.learn(
                new PpoAgent.Experience(decision, reward, next.getValue().state()), TRAINING);
          }
        });
  }

  private static double slowShare(ProgramReplay replay, int frame) {
    double[] before = replay.misses().get(frame - 1);
    double[] after = replay.misses().get(frame);
    double slow = after[1] - before[1];
    return slow / Math.max(1, slow + after[0] - before[0]);
  }
}
