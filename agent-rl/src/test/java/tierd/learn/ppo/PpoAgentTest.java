package tierd.learn.ppo;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tierd.learn.Checkpoint;

class PpoAgentTest {
  private static final PpoAgent.Settings FROZEN = new PpoAgent.Settings(0, 0.9, 0, 4);

  /** Sorted ages whose overall level decides the best action; a constant action is right 1 in 3. */
  private static float[] state(Random random, int bestAction) {
    float[] state = new float[PpoAgent.INPUTS];
    for (int i = 0; i < state.length; i++) {
      state[i] = (float) (bestAction - 1 + 0.1 * i + 0.2 * random.nextDouble());
    }
    return state;
  }

  private static double accuracy(PpoAgent agent) {
    Random unseen = new Random(99);
    return IntStream.range(0, 300)
            .filter(i -> agent.decide(state(unseen, i % 3), FROZEN).action() == i % 3)
            .count()
        / 300.0;
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void learnsAnActionThatDependsOnTheState(long seed) {
    try (PpoAgent agent = new PpoAgent(seed)) {
      assertThat(accuracy(agent)).isLessThan(0.7);
      Random random = new Random(seed);
      int best = 0;
      float[] state = state(random, best);
      for (int step = 0; step < 2000; step++) {
        PpoAgent.Decision decision = agent.decide(state, PpoAgent.Settings.PAPER);
        double reward = (decision.action() == best ? 4 : 0) + random.nextGaussian();
        best = random.nextInt(3);
        state = state(random, best);
        agent.learn(new PpoAgent.Experience(decision, reward, state), PpoAgent.Settings.PAPER);
      }
      assertThat(agent.trainingSteps()).isEqualTo(500);
      assertThat(accuracy(agent)).isGreaterThan(0.9);

      try (PpoAgent restored = new PpoAgent(77)) {
        restored.restore(new Checkpoint(PpoAgent.KIND, 500, agent.weights()));
        assertThat(accuracy(restored)).isEqualTo(accuracy(agent));
      }
    }
  }

  @Test
  void undoesTrainingThatProducesNaN() {
    try (PpoAgent agent = new PpoAgent(1)) {
      float[] before = agent.weights();
      float[] poisoned = {Float.NaN, 0, 0, 0, 0};
      for (int i = 0; i < 4; i++) {
        agent.learn(
            new PpoAgent.Experience(new PpoAgent.Decision(poisoned, 0, 0.3f), i, poisoned),
            PpoAgent.Settings.PAPER);
      }
      assertThat(agent.weights()).isEqualTo(before);
      assertThat(agent.trainingSteps()).isZero();
    }
  }
}
