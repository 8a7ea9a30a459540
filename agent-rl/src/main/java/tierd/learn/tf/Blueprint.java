package tierd.learn.tf;

import org.tensorflow.Operand;
import org.tensorflow.types.TFloat32;

/** Describes a model once, for both prediction and training. */
public interface Blueprint {
  /** What a model computes: the output needs only the features, the loss the labels too. */
  record Outputs(Operand<TFloat32> prediction, Operand<TFloat32> loss) {}

  Outputs build(Layers layers);
}
