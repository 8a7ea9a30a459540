package tierd.learn.smarts;

import java.nio.FloatBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tierd.learn.Checkpoint;
import tierd.learn.Trainable;
import tierd.learn.tf.Network;
import tierd.learn.tf.Tensor;

/** SmartS's three parts: clusters, an LSTM for their hotness, and an LSTM for how much to move. */
public final class SmartsModel implements Trainable {
  public static final String KIND = "smarts";

  /** The networks see this many epochs, so they can learn periods up to that long. */
  public static final int WINDOW = 12;

  public static final int HISTORY = 48;

  private static final int CLUSTERS = 16;
  private static final int QUANTITY_HIDDEN = 8;
  private static final double LEARNING_RATE = 0.01;
  private static final int DRIFT_EPOCHS = 4;
  private static final double DRIFT_FACTOR = 1.5;
  private static final double DRIFT_FLOOR = 0.005;

  private final long seed;
  private final Network hotness;
  private final Network quantity;
  private @Nullable Clusters clusters;
  private double misfitAtFit;
  private int epochsSinceFit;
  private long fits;
  private long trainingSteps;

  /** Next epoch's hotness per item, and the share of the fast tier worth replacing. */
  public record Forecast(float[] hotness, float quantity, long clusterings) {}

  public SmartsModel(long seed) {
    this.seed = seed;
    hotness = new Network(new LstmBlueprint(WINDOW, CLUSTERS, CLUSTERS), seed);
    quantity = new Network(new LstmBlueprint(WINDOW, 1, QUANTITY_HIDDEN), seed);
  }

  /**
   * Learns from the history, oldest epoch first and longer than the window, and looks one ahead.
   *
   * @param renumbered whether the items are no longer those of the previous call
   */
  public Forecast forecast(float[][] history, float[][] quantities, boolean renumbered, int steps) {
    Clusters current = clusters;
    if (current == null
        || renumbered
        || current.items() != history[0].length
        || hasDrifted(current, history)) {
      current = new Clusters(history, CLUSTERS, seed + fits++);
      clusters = current;
      misfitAtFit = current.misfit(history, 0);
      epochsSinceFit = 0;
    }
    float[][] series = Arrays.stream(history).map(current::means).toArray(float[][]::new);
    trainingSteps += steps;
    return new Forecast(
        current.spread(learnAndPredict(hotness, series, steps)),
        learnAndPredict(quantity, quantities, steps)[0],
        fits);
  }

  private boolean hasDrifted(Clusters current, float[][] history) {
    return ++epochsSinceFit >= DRIFT_EPOCHS
        && current.misfit(history, history.length - DRIFT_EPOCHS)
            > DRIFT_FACTOR * misfitAtFit + DRIFT_FLOOR;
  }

  private static float[] learnAndPredict(Network network, float[][] series, int steps) {
    int examples = series.length - WINDOW;
    if (steps > 0) {
      Tensor inputs = windows(series, 0, examples, WINDOW);
      Tensor targets = windows(series, WINDOW, examples, 1);
      network.keepIfFinite(
          () ->
              IntStream.range(0, steps)
                  .forEach(step -> network.train(LEARNING_RATE, inputs, targets)));
    }
    return network.predict(windows(series, examples, 1, WINDOW));
  }

  private static Tensor windows(float[][] series, int first, int count, int length) {
    FloatBuffer values = FloatBuffer.allocate(count * length * series[0].length);
    for (int start = first; start < first + count; start++) {
      Arrays.stream(series, start, start + length).forEach(values::put);
    }
    return new Tensor(values.array(), count, (long) length * series[0].length);
  }

  @Override
  public long trainingSteps() {
    return trainingSteps;
  }

  @Override
  public float[] weights() {
    float[] first = hotness.weights();
    float[] second = quantity.weights();
    return FloatBuffer.allocate(first.length + second.length).put(first).put(second).array();
  }

  @Override
  public void restore(Checkpoint checkpoint) {
    float[] weights = checkpoint.weights();
    if (weights.length != weights().length) {
      throw new IllegalArgumentException(
          "it has " + weights.length + " weights and the model has " + weights().length);
    }
    int split = hotness.weights().length;
    hotness.load(Arrays.copyOfRange(weights, 0, split));
    quantity.load(Arrays.copyOfRange(weights, split, weights.length));
    trainingSteps = checkpoint.trainingSteps();
  }

  @Override
  public void close() {
    hotness.close();
    quantity.close();
  }
}
