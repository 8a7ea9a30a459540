package tierd.learn.transformer;

import java.util.List;
import java.util.function.BiFunction;
import org.tensorflow.Operand;
import org.tensorflow.op.Ops;
import org.tensorflow.types.TFloat32;
import org.tensorflow.types.TInt32;
import tierd.learn.tf.Blueprint;
import tierd.learn.tf.Layers;

/**
 * The encoder-decoder of TransMigrator's Table 3, with one learned query per output token.
 *
 * <p>Two things differ from the paper. A page's seven token embeddings are summed into one
 * position, since 64-bit addresses would otherwise make the sequence 210 long. And each output
 * token may be copied from the input by attention, without which no page unseen in training can be
 * predicted.
 */
final class TransformerBlueprint implements Blueprint {
  static final int TOKENS = 7;
  static final int VOCABULARY = 256;

  /** Per access: its tokens, its page's last event, and its page's count in the window. */
  static final int SYMBOLS = TOKENS + 2;

  /** Per output token: the generated distribution, then the share copied from each position. */
  static final int OUTPUT_WIDTH = VOCABULARY + AccessWindow.LENGTH;

  private static final int LENGTH = AccessWindow.LENGTH;
  private static final int MODEL = 64;
  private static final int HEADS = 2;
  private static final int LAYERS = 2;

  @Override
  public Outputs build(Layers layers) {
    Ops tf = layers.ops();
    Operand<TFloat32> symbols = layers.feature(-1, LENGTH, SYMBOLS);
    // Ones wherever an output would give the right token.
    Operand<TFloat32> correct = layers.label(-1, OUTPUT_WIDTH);

    Operand<TFloat32> table = layers.weight(0, 0.3, SYMBOLS * VOCABULARY, MODEL);
    Operand<TFloat32> looked =
        tf.gather(
            table, tf.reshape(tf.dtypes.cast(symbols, TInt32.class), tf.array(-1)), tf.constant(0));
    Operand<TFloat32> embedded =
        tf.sum(tf.reshape(looked, tf.array(-1, LENGTH, SYMBOLS, MODEL)), tf.constant(2));
    Operand<TFloat32> memory = rows(tf, tf.math.add(embedded, layers.weight(0, 1, LENGTH, MODEL)));
    for (int layer = 0; layer < LAYERS; layer++) {
      memory = feedForward(layers, attend(layers, memory, LENGTH, memory, LENGTH));
    }

    Operand<TFloat32> zeroPerExample =
        tf.zerosLike(tf.slice(symbols, tf.array(0, 0, 0), tf.array(-1, 1, 1)));
    Operand<TFloat32> decoded =
        rows(tf, tf.math.add(zeroPerExample, layers.weight(0, 1, TOKENS, MODEL)));
    for (int layer = 0; layer < LAYERS; layer++) {
      decoded =
          feedForward(
              layers,
              attend(
                  layers,
                  attend(layers, decoded, TOKENS, decoded, TOKENS),
                  TOKENS,
                  memory,
                  LENGTH));
    }

    Operand<TFloat32> copyScores =
        layers.batchProduct(
            tf.reshape(layers.dense(MODEL, MODEL, 0.1).apply(decoded), tf.array(-1, TOKENS, MODEL)),
            tf.reshape(memory, tf.array(-1, LENGTH, MODEL)),
            true);
    Operand<TFloat32> copies = tf.math.sigmoid(layers.dense(MODEL, 1, 0.1).apply(decoded));
    Operand<TFloat32> output =
        tf.concat(
            List.of(
                tf.math.mul(
                    tf.math.sub(tf.constant(1f), copies),
                    tf.nn.softmax(layers.dense(MODEL, VOCABULARY, 0.1).apply(decoded))),
                tf.math.mul(copies, tf.nn.softmax(tf.reshape(copyScores, tf.array(-1, LENGTH))))),
            tf.constant(1));
    Operand<TFloat32> likelihood = tf.sum(tf.math.mul(output, correct), tf.constant(1));
    return new Outputs(
        output, tf.math.neg(layers.mean(tf.math.log(tf.math.add(likelihood, tf.constant(1e-7f))))));
  }

  /** Everything between attentions is 2-D, where TensorFlow's gradients can be trusted. */
  private static Operand<TFloat32> rows(Ops tf, Operand<TFloat32> x) {
    return tf.reshape(x, tf.array(-1, MODEL));
  }

  private static Operand<TFloat32> attend(
      Layers layers,
      Operand<TFloat32> queries,
      int queryCount,
      Operand<TFloat32> keys,
      int keyCount) {
    Ops tf = layers.ops();
    int width = MODEL / HEADS;
    BiFunction<Operand<TFloat32>, Integer, Operand<TFloat32>> project =
        (x, count) ->
            tf.reshape(layers.dense(MODEL, width, 1).apply(x), tf.array(-1, count, width));
    Operand<TFloat32> sum = queries;
    for (int head = 0; head < HEADS; head++) {
      Operand<TFloat32> scores =
          tf.math.mul(
              layers.batchProduct(
                  project.apply(queries, queryCount), project.apply(keys, keyCount), true),
              tf.constant((float) (1 / Math.sqrt(width))));
      Operand<TFloat32> weights =
          tf.reshape(
              tf.nn.softmax(tf.reshape(scores, tf.array(-1, keyCount))),
              tf.array(-1, queryCount, keyCount));
      Operand<TFloat32> mixed =
          tf.reshape(
              layers.batchProduct(weights, project.apply(keys, keyCount), false),
              tf.array(-1, width));
      sum = tf.math.add(sum, layers.dense(width, MODEL, 0.5).apply(mixed));
    }
    return layers.layerNorm(sum, MODEL);
  }

  private static Operand<TFloat32> feedForward(Layers layers, Operand<TFloat32> x) {
    Ops tf = layers.ops();
    Operand<TFloat32> wide = tf.nn.relu(layers.dense(MODEL, 2 * MODEL, 1).apply(x));
    return layers.layerNorm(tf.math.add(x, layers.dense(2 * MODEL, MODEL, 0.5).apply(wide)), MODEL);
  }
}
