package tierd.learn.smarts;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BinaryOperator;
import java.util.function.UnaryOperator;
import org.tensorflow.Operand;
import org.tensorflow.op.Ops;
import org.tensorflow.types.TFloat32;
import tierd.learn.tf.Blueprint;
import tierd.learn.tf.Layers;

/**
 * An LSTM over a sequence of vectors, then two dense layers with LayerNorm, predicting the next.
 */
record LstmBlueprint(int steps, int width, int hidden) implements Blueprint {
  @Override
  public Outputs build(Layers layers) {
    Ops tf = layers.ops();
    Operand<TFloat32> sequence = layers.feature(-1, (long) steps * width);
    Operand<TFloat32> next = layers.label(-1, width);
    List<BinaryOperator<Operand<TFloat32>>> gates = new ArrayList<>();
    for (int gate = 0; gate < 4; gate++) {
      UnaryOperator<Operand<TFloat32>> ofInput = layers.dense(width, hidden, 1);
      UnaryOperator<Operand<TFloat32>> ofState = layers.dense(hidden, hidden, 1);
      gates.add((x, state) -> tf.math.add(ofInput.apply(x), ofState.apply(state)));
    }
    Operand<TFloat32> state = tf.zeros(tf.array(1, hidden), TFloat32.class);
    Operand<TFloat32> cell = state;
    for (int step = 0; step < steps; step++) {
      Operand<TFloat32> x = tf.slice(sequence, tf.array(0, step * width), tf.array(-1, width));
      // The forget gate starts open, so that early steps reach the output.
      Operand<TFloat32> kept =
          tf.math.sigmoid(tf.math.add(gates.get(0).apply(x, state), tf.constant(1f)));
      Operand<TFloat32> added =
          tf.math.mul(
              tf.math.sigmoid(gates.get(1).apply(x, state)),
              tf.math.tanh(gates.get(2).apply(x, state)));
      cell = tf.math.add(tf.math.mul(kept, cell), added);
      state = tf.math.mul(tf.math.sigmoid(gates.get(3).apply(x, state)), tf.math.tanh(cell));
    }
    Operand<TFloat32> first =
        tf.nn.relu(layers.layerNorm(layers.dense(hidden, hidden, 1).apply(state), hidden));
    Operand<TFloat32> prediction = layers.dense(hidden, width, 0.1).apply(first);
    return new Outputs(prediction, layers.mean(tf.math.square(tf.math.sub(prediction, next))));
  }
}
