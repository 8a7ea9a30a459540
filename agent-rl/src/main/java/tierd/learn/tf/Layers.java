package tierd.learn.tf;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.UnaryOperator;
import org.tensorflow.Operand;
import org.tensorflow.ndarray.Shape;
import org.tensorflow.op.Ops;
import org.tensorflow.op.core.Placeholder;
import org.tensorflow.op.core.Variable;
import org.tensorflow.types.TFloat32;

/** The building blocks of a graph. It remembers the inputs and weights that they declare. */
public final class Layers {
  final List<Operand<TFloat32>> features = new ArrayList<>();
  final List<Operand<TFloat32>> labels = new ArrayList<>();
  final List<Variable<TFloat32>> weights = new ArrayList<>();
  final List<float[]> initialValues = new ArrayList<>();

  private final Ops tf;
  private final Random random;

  Layers(Ops tf, long seed) {
    this.tf = tf;
    this.random = new Random(seed);
  }

  public Ops ops() {
    return tf;
  }

  /** Declares the next input of prediction; -1 stands for the batch size. */
  public Operand<TFloat32> feature(long... shape) {
    features.add(placeholder(shape));
    return features.get(features.size() - 1);
  }

  /** Declares the next input that only training takes. */
  public Operand<TFloat32> label(long... shape) {
    labels.add(placeholder(shape));
    return labels.get(labels.size() - 1);
  }

  Operand<TFloat32> placeholder(long... shape) {
    return tf.placeholder(TFloat32.class, Placeholder.shape(Shape.of(shape)));
  }

  /** Declares trainable numbers, drawn uniformly from {@code centre ± spread}. */
  public Operand<TFloat32> weight(double centre, double spread, long... shape) {
    Variable<TFloat32> variable = tf.variable(Shape.of(shape), TFloat32.class);
    float[] values = new float[(int) Shape.of(shape).size()];
    for (int i = 0; i < values.length; i++) {
      values[i] = (float) (centre + spread * (2 * random.nextDouble() - 1));
    }
    weights.add(variable);
    initialValues.add(values);
    return tf.identity(variable);
  }

  /** Returns a fully connected layer that may be applied many times; gain scales its start. */
  public UnaryOperator<Operand<TFloat32>> dense(int inputs, int outputs, double gain) {
    Operand<TFloat32> matrix =
        weight(0, gain * Math.sqrt(6.0 / (inputs + outputs)), inputs, outputs);
    Operand<TFloat32> bias = weight(0, 0, outputs);
    return x -> tf.math.add(tf.linalg.matMul(x, matrix), bias);
  }

  public Operand<TFloat32> mean(Operand<TFloat32> x) {
    return tf.math.mean(tf.reshape(x, tf.array(-1)), tf.constant(0));
  }

  /** Normalises each row of a matrix. */
  public Operand<TFloat32> layerNorm(Operand<TFloat32> x, int width) {
    UnaryOperator<Operand<TFloat32>> rowMeans =
        values -> tf.math.mean(values, tf.constant(1), org.tensorflow.op.math.Mean.keepDims(true));
    Operand<TFloat32> centred = tf.math.sub(x, rowMeans.apply(x));
    Operand<TFloat32> scale =
        tf.math.rsqrt(tf.math.add(rowMeans.apply(tf.math.square(centred)), tf.constant(1e-5f)));
    return tf.math.add(
        tf.math.mul(tf.math.mul(centred, scale), weight(1, 0, width)), weight(0, 0, width));
  }

  /** Multiplies two stacks of matrices. */
  public Operand<TFloat32> batchProduct(
      Operand<TFloat32> a, Operand<TFloat32> b, boolean transposeB) {
    return tf.train.batchMatMul(
        a, b, TFloat32.class, org.tensorflow.op.train.BatchMatMul.adjY(transposeB));
  }
}
