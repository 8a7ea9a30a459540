package tierd.policy.idt;

import static tierd.host.Units.PAGE;

import java.util.List;
import java.util.Random;
import org.jspecify.annotations.Nullable;
import tierd.learn.ppo.PpoAgent;
import tierd.learn.stats.RobustAverage;
import tierd.policy.Learning;
import tierd.policy.Reading;

/**
 * Section 4.2.1, for one tier: asks the shared agent which age quantile to demote from, and tells
 * it what followed. Until the agent answers, the last choice stands, which at first is the median.
 */
final class ThresholdChooser {
  private static final List<String> ACTIONS = List.of("q2", "q3", "max");
  private static final int STATE_WINDOW = 8;

  private final IdtSettings settings;
  private final Learning.@Nullable Handle<PpoAgent> agent;
  private final Random random;
  private final RobustAverage ages = new RobustAverage(STATE_WINDOW);
  private Learning.@Nullable Answer<PpoAgent.Decision> pending;
  private PpoAgent.@Nullable Decision inForce;
  private long nextActionAt = Long.MIN_VALUE;
  private int action;
  private double reward;
  private long demotedPages;
  private long slowHitPages;

  ThresholdChooser(IdtSettings settings, Learning.@Nullable Handle<PpoAgent> agent, long seed) {
    this.settings = settings;
    this.agent = agent;
    random = new Random(seed);
    action = Math.max(0, ACTIONS.indexOf(settings.threshold()));
  }

  void demoted(long bytes) {
    demotedPages += bytes / PAGE;
  }

  void slowHit(long bytes) {
    slowHitPages += bytes / PAGE;
  }

  /** Takes the minimum, the three quartiles and the maximum age; returns the threshold. */
  double threshold(double[] quantiles, long residentBytes, long now) {
    ages.add(quantiles);
    if (now >= nextActionAt && pending == null) {
      nextActionAt = now + settings.actionNanos();
      act(residentBytes);
    }
    if (pending != null && pending.isDone()) {
      inForce = pending.value();
      pending = null;
      action = inForce == null ? 0 : inForce.action();
    }
    return quantiles[2 + action];
  }

  /** The paper's ratio is blind to volume: a thousand pages that bounce score the same as ten. */
  private double reward(long residentBytes) {
    if (settings.paperReward()) {
      return Math.log(
          (demotedPages + settings.rewardEpsilon()) / (slowHitPages + settings.rewardEpsilon()));
    }
    // A page that comes back has been copied twice and has freed nothing.
    return Math.tanh(
        (double) (demotedPages - 3 * slowHitPages) * PAGE / Math.max(PAGE, residentBytes));
  }

  private void act(long residentBytes) {
    reward = reward(residentBytes);
    demotedPages = 0;
    slowHitPages = 0;
    if (settings.threshold().equals("random")) {
      action = random.nextInt(ACTIONS.size());
    }
    if (agent == null || !agent.isReady()) {
      return;
    }
    float[] state = state();
    if (inForce != null && agent.hasBudget()) {
      PpoAgent.Experience experience = new PpoAgent.Experience(inForce, reward, state);
      agent.tell(model -> model.learn(experience, settings.agent()));
    }
    pending = agent.ask(model -> model.decide(state, settings.agent()));
  }

  /** Ages are unbounded; their logarithms stay within reach of the network after months. */
  private float[] state() {
    double[] average = ages.average();
    float[] state = new float[average.length];
    for (int i = 0; i < state.length; i++) {
      state[i] = (float) Math.min(2, Math.log1p(average[i]) / 2 - 1);
    }
    return state;
  }

  List<Reading> readings(int tier) {
    return List.of(
        Reading.of("idt_action", "tier", tier, action),
        Reading.of("idt_reward", "tier", tier, reward));
  }
}
