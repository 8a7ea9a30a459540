package tierd.learn.transformer;

import static tierd.learn.transformer.TransformerBlueprint.OUTPUT_WIDTH;
import static tierd.learn.transformer.TransformerBlueprint.SYMBOLS;
import static tierd.learn.transformer.TransformerBlueprint.TOKENS;
import static tierd.learn.transformer.TransformerBlueprint.VOCABULARY;

import java.nio.FloatBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import tierd.learn.tf.NetworkModel;
import tierd.learn.tf.Tensor;

/** Predicts which pages the next window of accesses will use most. */
public final class PagePredictor extends NetworkModel {
  public static final String KIND = "transmigrator";
  public static final int TOP = 3;
  public static final double LEARNING_RATE = 0.001;

  private static final int REMEMBERED = 2048;
  private static final int ONLINE_BATCH = 16;

  private final Random random;
  private final List<AccessWindow.Example> remembered = new ArrayList<>();

  private record Guess(long page, double probability) {}

  public PagePredictor(long seed) {
    super(new TransformerBlueprint(), seed);
    random = new Random(seed);
  }

  /** Returns the likeliest pages for each window, best first. */
  public long[][] predict(List<AccessWindow> windows) {
    float[] output = network.predict(symbols(windows));
    long[][] pages = new long[windows.size()][];
    Arrays.setAll(pages, i -> decode(output, i * TOKENS * OUTPUT_WIDTH, windows.get(i)));
    return pages;
  }

  /** Tokens are predicted independently, so a beam as wide as the answer finds the best pages. */
  private static long[] decode(float[] output, int offset, AccessWindow window) {
    List<Guess> beam = List.of(new Guess(0, 1));
    for (int token = 0; token < TOKENS; token++) {
      int row = offset + token * OUTPUT_WIDTH;
      float[] probabilities = Arrays.copyOfRange(output, row, row + VOCABULARY);
      for (int position = 0; position < AccessWindow.LENGTH; position++) {
        probabilities[token(window.pages()[position], token)] +=
            output[row + VOCABULARY + position];
      }
      List<Guess> longer = new ArrayList<>();
      for (int rank = 0; rank < TOP; rank++) {
        int best = 0;
        for (int value = 1; value < VOCABULARY; value++) {
          best = probabilities[value] > probabilities[best] ? value : best;
        }
        for (Guess guess : beam) {
          longer.add(
              new Guess(
                  guess.page() | (long) best << (Byte.SIZE * token),
                  guess.probability() * probabilities[best]));
        }
        probabilities[best] = -1;
      }
      beam =
          longer.stream()
              .sorted(Comparator.comparingDouble(Guess::probability).reversed())
              .limit(TOP)
              .toList();
    }
    return beam.stream().mapToLong(Guess::page).toArray();
  }

  public void train(List<AccessWindow.Example> batch, double learningRate) {
    float[] correct = new float[batch.size() * TOKENS * OUTPUT_WIDTH];
    for (int row = 0; row < batch.size() * TOKENS; row++) {
      AccessWindow.Example example = batch.get(row / TOKENS);
      int wanted = token(example.label(), row % TOKENS);
      correct[row * OUTPUT_WIDTH + wanted] = 1;
      for (int position = 0; position < AccessWindow.LENGTH; position++) {
        correct[row * OUTPUT_WIDTH + VOCABULARY + position] =
            token(example.window().pages()[position], row % TOKENS) == wanted ? 1 : 0;
      }
    }
    Tensor inputs = symbols(batch.stream().map(AccessWindow.Example::window).toList());
    step(
        () ->
            network.train(
                learningRate,
                inputs,
                new Tensor(correct, (long) batch.size() * TOKENS, OUTPUT_WIDTH)));
  }

  /** Adds to a bounded pool of examples, and takes one step on a random few of them. */
  public void learnOnline(List<AccessWindow.Example> fresh) {
    for (AccessWindow.Example example : fresh) {
      if (remembered.size() < REMEMBERED) {
        remembered.add(example);
      } else {
        remembered.set(random.nextInt(REMEMBERED), example);
      }
    }
    if (!remembered.isEmpty()) {
      train(
          random.ints(ONLINE_BATCH, 0, remembered.size()).mapToObj(remembered::get).toList(),
          LEARNING_RATE);
    }
  }

  private static int token(long page, int token) {
    return (int) (page >>> (Byte.SIZE * token)) & (VOCABULARY - 1);
  }

  private static Tensor symbols(List<AccessWindow> windows) {
    FloatBuffer symbols = FloatBuffer.allocate(windows.size() * AccessWindow.LENGTH * SYMBOLS);
    for (AccessWindow window : windows) {
      for (int position = 0; position < AccessWindow.LENGTH; position++) {
        for (int symbol = 0; symbol < SYMBOLS; symbol++) {
          int value =
              symbol < TOKENS
                  ? token(window.pages()[position], symbol)
                  : symbol == TOKENS ? window.events()[position] : window.occurrences(position);
          symbols.put((float) (symbol * VOCABULARY + value));
        }
      }
    }
    return new Tensor(symbols.array(), windows.size(), AccessWindow.LENGTH, SYMBOLS);
  }
}
