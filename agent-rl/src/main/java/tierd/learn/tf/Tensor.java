package tierd.learn.tf;

/** Row-major numbers with a shape. */
public record Tensor(float[] values, long... shape) {
  public static Tensor scalar(double value) {
    return new Tensor(new float[] {(float) value});
  }
}
