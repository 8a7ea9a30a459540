package tierd.learn.ppo;

import java.nio.FloatBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import tierd.learn.tf.NetworkModel;
import tierd.learn.tf.Tensor;

/** Picks one of three actions from five numbers, and learns online from what followed. */
public final class PpoAgent extends NetworkModel {
  public static final String KIND = "idt";
  public static final int INPUTS = 5;
  public static final int ACTIONS = 3;

  private static final int EPOCHS = 3;
  private static final int OUTPUTS = ACTIONS + 1;

  private final Random random;
  private final List<Experience> buffer = new ArrayList<>();

  private double rewardMean;
  private double rewardVariance;
  private long rewardsSeen;

  /** The hyperparameters. A learning rate of zero freezes the agent on its best action. */
  public record Settings(double learningRate, double discount, double exploration, int bufferSize) {
    public static final Settings PAPER = new Settings(0.01, 0.9, 0.05, 4);
  }

  /** An action, with the probability that the network gave it. */
  public record Decision(float[] state, int action, float probability) {}

  /** What followed a decision. */
  public record Experience(Decision decision, double reward, float[] nextState) {}

  public PpoAgent(long seed) {
    super(new PpoBlueprint(), seed);
    random = new Random(seed);
  }

  public Decision decide(float[] state, Settings settings) {
    float[] policy = network.predict(new Tensor(state, 1, INPUTS));
    int action = 0;
    if (random.nextDouble() < settings.exploration()) {
      action = random.nextInt(ACTIONS);
    } else if (settings.learningRate() == 0) {
      for (int other = 1; other < ACTIONS; other++) {
        action = policy[other] > policy[action] ? other : action;
      }
    } else {
      // PPO's gradient assumes that actions are drawn from the policy.
      for (double left = random.nextDouble() - policy[0];
          left > 0 && action < ACTIONS - 1;
          left -= policy[action]) {
        action++;
      }
    }
    return new Decision(state, action, policy[action]);
  }

  /** Stores an experience, and trains once the buffer is full. */
  public void learn(Experience experience, Settings settings) {
    if (settings.learningRate() == 0 || !Double.isFinite(experience.reward())) {
      return;
    }
    double weight = Math.max(0.01, 1.0 / ++rewardsSeen);
    double deviation = experience.reward() - rewardMean;
    rewardMean += weight * deviation;
    rewardVariance = (1 - weight) * (rewardVariance + weight * deviation * deviation);
    buffer.add(experience);
    if (buffer.size() >= settings.bufferSize()) {
      step(() -> train(settings));
      buffer.clear();
    }
  }

  private void train(Settings settings) {
    int size = buffer.size();
    Tensor states = stack(experience -> experience.decision().state());
    float[] now = network.predict(states);
    float[] next = network.predict(stack(Experience::nextState));
    float[] actions = new float[size * ACTIONS];
    float[] oldLogProbabilities = new float[size];
    float[] advantages = new float[size];
    float[] targets = new float[size];
    double discount = settings.discount();
    for (int i = 0; i < size; i++) {
      Decision decision = buffer.get(i).decision();
      // Standard rewards, and values kept on their scale, suit one learning rate on any host.
      double reward = (buffer.get(i).reward() - rewardMean) / Math.sqrt(rewardVariance + 1e-6);
      targets[i] = (float) ((1 - discount) * reward + discount * next[i * OUTPUTS + ACTIONS]);
      advantages[i] =
          (float) Math.tanh((targets[i] - now[i * OUTPUTS + ACTIONS]) / (1 - discount) / 2);
      actions[i * ACTIONS + decision.action()] = 1;
      oldLogProbabilities[i] = (float) Math.log(Math.max(1e-6, decision.probability()));
    }
    for (int epoch = 0; epoch < EPOCHS; epoch++) {
      network.train(
          settings.learningRate() / EPOCHS,
          states,
          new Tensor(actions, size, ACTIONS),
          new Tensor(oldLogProbabilities, size),
          new Tensor(advantages, size),
          new Tensor(targets, size, 1));
    }
  }

  private Tensor stack(Function<Experience, float[]> state) {
    FloatBuffer rows = FloatBuffer.allocate(buffer.size() * INPUTS);
    buffer.forEach(experience -> rows.put(state.apply(experience)));
    return new Tensor(rows.array(), buffer.size(), INPUTS);
  }
}
