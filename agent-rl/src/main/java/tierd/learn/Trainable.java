package tierd.learn;

/** A model whose progress can be stored and restored. It belongs to one thread. */
public interface Trainable extends AutoCloseable {
  long trainingSteps();

  float[] weights();

  /** Throws {@link IllegalArgumentException} if the checkpoint is of another shape. */
  void restore(Checkpoint checkpoint);

  @Override
  void close();
}
