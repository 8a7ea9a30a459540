package tierd.policy.idt;

import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.List;
import java.util.Random;
import org.jspecify.annotations.Nullable;
import tierd.learn.ppo.PpoAgent;
import tierd.learn.ppo.PpoShape;
import tierd.learn.stats.RobustAverage;
import tierd.policy.Learning;
import tierd.policy.Reading;

/**
 * Section 4.2.1, for one tier: asks the shared agent how much to demote, and tells it what
 * followed. Until the agent answers, the last choice stands. While TensorFlow is loading or absent,
 * the shipped weights decide in plain Java.
 */
final class ThresholdChooser {
  /** The paper's three thresholds come first. */
  enum Action {
    Q2,
    Q3,
    MAX,
    /** Only what the group owes. It becomes {@link #NEEDED} once waiting has cost a whole swap. */
    HOLD,
    /** The oldest regions, until there is room for the busy ones that are waiting. */
    NEEDED
  }

  private static final List<String> THRESHOLDS = List.of("q2", "q3", "max");
  private static final int STATE_WINDOW = 8;

  /** A slow access takes this much longer than a fast one, and an exchange so many fast ones. */
  private static final double SLOW_COST = 1.5;

  private static final double SWAP_COST = 114;

  /** Costs count in full up to about this many times the time of the accesses. */
  private static final double SOFT_LIMIT = 4;

  private static final double PING_PONG_MEMORY = 0.8;

  private final IdtSettings settings;
  private final Learning.@Nullable Handle<PpoAgent> agent;
  private final float[] shippedWeights;
  private final Random random;
  private final RobustAverage ages = new RobustAverage(STATE_WINDOW);
  private Learning.@Nullable Answer<PpoAgent.Decision> pending;
  private PpoAgent.@Nullable Decision inForce;
  private long nextActionAt = Long.MIN_VALUE;
  private long actedAt;
  private int action;
  private double reward;
  private long demotedPages;
  private long slowHitPages;
  private double recentlyDemoted;
  private double recentlyHit;

  /** What the busy slow memory has lost by waiting, as a share of what swapping it would cost. */
  private double waited;

  ThresholdChooser(
      IdtSettings settings,
      Learning.@Nullable Handle<PpoAgent> agent,
      float[] shippedWeights,
      long seed) {
    this.settings = settings;
    this.agent = agent;
    this.shippedWeights = shippedWeights;
    random = new Random(seed);
    action = Math.max(0, THRESHOLDS.indexOf(settings.threshold()));
  }

  void demoted(long bytes) {
    demotedPages += bytes / PAGE;
  }

  void slowHit(long bytes) {
    slowHitPages += bytes / PAGE;
  }

  /**
   * Takes the minimum, the three quartiles and the maximum age.
   *
   * @param slack the tier's free share, as a share of the watermark
   */
  Action choose(double[] quantiles, TierLoad load, double slack, long now) {
    ages.add(quantiles);
    if (now >= nextActionAt && pending == null) {
      double seconds = (double) (now - actedAt) / SECOND;
      reward = reward(load, seconds);
      noteWaiting(load, Math.min(seconds, 2.0 * settings.actionNanos() / SECOND));
      recentlyDemoted = PING_PONG_MEMORY * recentlyDemoted + demotedPages;
      recentlyHit = PING_PONG_MEMORY * recentlyHit + slowHitPages;
      demotedPages = 0;
      slowHitPages = 0;
      actedAt = now;
      nextActionAt = now + settings.actionNanos();
      act(state(load, slack));
    }
    if (pending != null && pending.isDone()) {
      inForce = pending.value();
      pending = null;
      action = inForce == null ? action : inForce.action();
    }
    Action chosen = Action.values()[action];
    return chosen == Action.HOLD && waited >= 1 ? Action.NEEDED : chosen;
  }

  /** The agent looks under a minute ahead, so it would leave faint, lasting heat slow for ever. */
  private void noteWaiting(TierLoad load, double seconds) {
    double pages = load.wantedPages();
    waited =
        pages == 0
            ? 0
            : waited * Math.max(0, 1 - demotedPages / pages)
                + SLOW_COST * load.wantedRate() * seconds / (SWAP_COST * pages);
  }

  private double reward(TierLoad load, double seconds) {
    return switch (settings.reward()) {
      case PAPER ->
          Math.log(
              (demotedPages + settings.rewardEpsilon())
                  / (slowHitPages + settings.rewardEpsilon()));
      // A page that comes back has been copied twice and has freed nothing.
      case NET -> Math.tanh((demotedPages - 3 * slowHitPages) / load.residentPages());
      // The room that a demotion makes is soon filled, so it costs a whole swap.
      case TIME -> {
        double lost = SLOW_COST * load.slowRate() + SWAP_COST * demotedPages / seconds;
        yield -SOFT_LIMIT * Math.log1p(lost / load.rate() / SOFT_LIMIT);
      }
    };
  }

  private void act(float[] state) {
    if (settings.threshold().equals("random")) {
      action = random.nextInt(THRESHOLDS.size());
    } else if (agent != null && !agent.isReady()) {
      inForce = null;
      action = settings.shape().best(settings.shape().policy(shippedWeights, state));
    } else if (agent != null) {
      if (inForce != null && agent.hasBudget()) {
        PpoAgent.Experience experience = new PpoAgent.Experience(inForce, reward, state);
        agent.tell(model -> model.learn(experience, settings.agent()));
      }
      pending = agent.ask(model -> model.decide(state, settings.agent()));
    }
  }

  /** Ages are unbounded; their logarithms stay within reach of the network after months. */
  private float[] state(TierLoad load, double slack) {
    double[] average = ages.average();
    float[] state = new float[settings.shape().inputs()];
    for (int i = 0; i < average.length; i++) {
      state[i] = (float) Math.min(2, Math.log1p(average[i]) / 2 - 1);
    }
    if (settings.shape() == PpoShape.WIDE) {
      double[] more = {
        2 * Math.sqrt(Math.min(1, load.slowRate() / load.rate())) - 1,
        2 * Math.sqrt(Math.min(1, load.wantedRate() / load.rate())) - 1,
        decades(10 * load.wantedPages() / load.residentPages()),
        decades(load.wantedRate() / Math.max(1, load.wantedPages()) / 10),
        decades(load.candidatePageRate() * load.residentPages() / load.rate() * 10),
        decades(SWAP_COST * load.oldestPages() / load.rate()),
        Math.min(1, recentlyHit / (recentlyDemoted + 1)),
        Math.max(-1, Math.min(1, 2 * slack - 1))
      };
      for (int i = 0; i < more.length; i++) {
        state[average.length + i] = (float) more[i];
      }
    }
    return state;
  }

  private static double decades(double ratio) {
    return Math.max(-2, Math.min(2, Math.log10(ratio)));
  }

  List<Reading> readings(int tier) {
    return List.of(
        Reading.of("idt_action", "tier", tier, action),
        Reading.of("idt_reward", "tier", tier, reward));
  }
}
