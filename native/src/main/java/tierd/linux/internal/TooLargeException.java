package tierd.linux.internal;

/** A process has made one of its files in procfs larger than tierd will read. */
public final class TooLargeException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** The message completes "it has". */
  public TooLargeException(String excess) {
    super(excess, null, false, false);
  }
}
