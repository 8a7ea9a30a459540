package tierd.learn.tf;

import java.io.IOException;
import java.nio.FloatBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.tensorflow.Graph;
import org.tensorflow.Operand;
import org.tensorflow.Output;
import org.tensorflow.SavedModelBundle;
import org.tensorflow.Session;
import org.tensorflow.Signature;
import org.tensorflow.op.Op;
import org.tensorflow.op.Ops;
import org.tensorflow.op.core.Variable;
import org.tensorflow.types.TFloat32;

/**
 * Writes a blueprint as a SavedModel. DJL's TensorFlow engine has no trainer, so the Adam step and
 * the reading and loading of weights are signatures of the model itself.
 */
final class ModelExporter {
  static final String PREDICT = "serving_default";
  static final String TRAIN = "train";
  static final String READ = "read";
  static final String LOAD = "load";
  static final float BETA1 = 0.9f;
  static final float BETA2 = 0.999f;

  private final Ops tf;
  private final Layers layers;
  private final List<Variable<TFloat32>> moments = new ArrayList<>();

  private ModelExporter(Ops tf, long seed) {
    this.tf = tf;
    this.layers = new Layers(tf, seed);
  }

  /** Returns the seeded initial weights, which the caller loads. */
  static float[] export(Blueprint blueprint, long seed, Path directory) throws IOException {
    try (Graph graph = new Graph()) {
      ModelExporter exporter = new ModelExporter(Ops.create(graph), seed);
      Blueprint.Outputs outputs = blueprint.build(exporter.layers);
      Signature[] signatures = {
        signature(PREDICT, exporter.layers.features, outputs.prediction()),
        exporter.train(graph, outputs.loss()),
        exporter.read(),
        exporter.load()
      };
      try (Session session = new Session(graph)) {
        session.run(
            exporter.zero(
                Stream.concat(exporter.layers.weights.stream(), exporter.moments.stream())
                    .toList()));
        SavedModelBundle.exporter(directory.toString())
            .withSession(session)
            .withSignatures(signatures)
            .export();
      }
      FloatBuffer initial = FloatBuffer.allocate(exporter.weightCount());
      exporter.layers.initialValues.forEach(initial::put);
      return initial.array();
    }
  }

  private int weightCount() {
    return layers.initialValues.stream().mapToInt(values -> values.length).sum();
  }

  private Signature train(Graph graph, Operand<TFloat32> loss) {
    Operand<TFloat32> rate = layers.placeholder();
    Output<?>[] gradients =
        graph.addGradients(
            loss.asOutput(),
            layers.weights.stream().map(Variable::asOutput).toArray(Output<?>[]::new));
    // Updates are in place, so none may start while a gradient still reads a weight.
    List<Op> computed = new ArrayList<>(List.of(gradients));
    computed.add(loss);
    Ops afterGradients = tf.withControlDependencies(tf.withControlDependencies(computed).noOp());
    List<Op> updates = new ArrayList<>();
    for (int i = 0; i < gradients.length; i++) {
      Variable<TFloat32> weight = layers.weights.get(i);
      // Zero powers leave bias correction to the caller's rate.
      updates.add(
          afterGradients.train.applyAdam(
              weight,
              moment(weight),
              moment(weight),
              tf.constant(0f),
              tf.constant(0f),
              rate,
              tf.constant(BETA1),
              tf.constant(BETA2),
              tf.constant(1e-7f),
              gradients[i].expect(TFloat32.class)));
    }
    List<Operand<TFloat32>> inputs = new ArrayList<>(layers.features);
    inputs.addAll(layers.labels);
    inputs.add(rate);
    return signature(TRAIN, inputs, tf.withControlDependencies(updates).identity(loss));
  }

  private Variable<TFloat32> moment(Variable<TFloat32> weight) {
    moments.add(tf.variable(weight.shape(), TFloat32.class));
    return moments.get(moments.size() - 1);
  }

  private Signature read() {
    List<Operand<TFloat32>> flat = new ArrayList<>();
    layers.weights.forEach(weight -> flat.add(tf.reshape(weight, tf.array(-1))));
    // DJL cannot call a signature without an input.
    Operand<TFloat32> zero = layers.placeholder();
    return signature(READ, List.of(zero), tf.math.add(tf.concat(flat, tf.constant(0)), zero));
  }

  /** Loading also restarts Adam, whose moments belong to the weights being replaced. */
  private Signature load() {
    Operand<TFloat32> flat = layers.placeholder(weightCount());
    List<Op> assignments = new ArrayList<>(List.of(zero(moments)));
    long offset = 0;
    for (Variable<TFloat32> weight : layers.weights) {
      long size = weight.shape().size();
      assignments.add(
          tf.assign(
              weight,
              tf.reshape(
                  tf.slice(flat, tf.array(offset), tf.array(size)), tf.constant(weight.shape()))));
      offset += size;
    }
    return signature(LOAD, List.of(flat), tf.withControlDependencies(assignments).identity(flat));
  }

  private Op zero(List<Variable<TFloat32>> variables) {
    List<Op> assignments = new ArrayList<>();
    for (Variable<TFloat32> variable : variables) {
      assignments.add(tf.assign(variable, tf.fill(tf.constant(variable.shape()), tf.constant(0f))));
    }
    return tf.withControlDependencies(assignments).noOp();
  }

  private static Signature signature(
      String key, List<Operand<TFloat32>> inputs, Operand<TFloat32> output) {
    Signature.Builder signature = Signature.builder().key(key).output("output", output);
    for (int i = 0; i < inputs.size(); i++) {
      // DJL orders inputs by key.
      signature.input("input" + (char) ('a' + i), inputs.get(i));
    }
    return signature.build();
  }
}
