package tierd.learn.transformer;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** The paper's training: sources weighted equally, and a warm-up cosine schedule. */
public final class OfflineTraining {
  /** The paper's 2048 needs a GPU. */
  private static final int BATCH = 32;

  private static final double TRAINING_SHARE = 0.7;
  private static final double WARM_UP_SHARE = 0.05;

  /** This many examples are dropped at the split, so that no access is on both sides of it. */
  private static final int OVERLAP = 4;

  private static final int MOST_EVALUATED = 2000;

  /** Shares of held-out examples whose label was guessed, by the model and by two rules. */
  public record Accuracy(
      double model, double modelTop3, double mostFrequent, double lastAccessed, int examples) {}

  private OfflineTraining() {}

  /**
   * Trains on the earlier part of each source, whose examples are in time order.
   *
   * @param mayContinue hears the number of steps taken
   */
  public static void train(
      PagePredictor model,
      List<List<AccessWindow.Example>> sources,
      int steps,
      long seed,
      IntPredicate mayContinue) {
    Random random = new Random(seed);
    for (int step = 0; step < steps && mayContinue.test(step); step++) {
      List<AccessWindow.Example> batch = new ArrayList<>();
      while (batch.size() < BATCH) {
        List<AccessWindow.Example> source = sources.get(random.nextInt(sources.size()));
        batch.add(source.get(random.nextInt(split(source))));
      }
      model.train(batch, PagePredictor.LEARNING_RATE * rateFactor(step + 1, steps));
    }
  }

  static double rateFactor(int step, int steps) {
    double warmUp = WARM_UP_SHARE * steps;
    return step < warmUp ? step / warmUp : 0.5 * (1 + Math.cos(Math.PI * step / steps));
  }

  private static int split(List<AccessWindow.Example> source) {
    return (int) (TRAINING_SHARE * source.size());
  }

  /** Scores the model on the later part of a source. */
  public static Accuracy evaluate(PagePredictor model, List<AccessWindow.Example> source) {
    List<AccessWindow.Example> later = source.subList(split(source) + OVERLAP, source.size());
    int count = Math.min(MOST_EVALUATED, later.size());
    double[] right = new double[4];
    for (int first = 0; first < count; first += BATCH) {
      List<AccessWindow.Example> batch =
          IntStream.range(first, Math.min(count, first + BATCH))
              .mapToObj(i -> later.get((int) ((long) i * later.size() / count)))
              .toList();
      long[][] guesses = model.predict(batch.stream().map(AccessWindow.Example::window).toList());
      for (int i = 0; i < batch.size(); i++) {
        long label = batch.get(i).label();
        AccessWindow window = batch.get(i).window();
        right[0] += guesses[i][0] == label ? 1 : 0;
        right[1] += Arrays.stream(guesses[i]).anyMatch(guess -> guess == label) ? 1 : 0;
        right[2] += window.mostFrequentPage() == label ? 1 : 0;
        right[3] += window.pages()[AccessWindow.LENGTH - 1] == label ? 1 : 0;
      }
    }
    return new Accuracy(
        right[0] / count, right[1] / count, right[2] / count, right[3] / count, count);
  }
}
