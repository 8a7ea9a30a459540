package tierd.host.internal;

/** A process is left alone for now, since reading it would hold up the others. */
public final class SkippedException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final boolean stuck;

  private SkippedException(String cause, boolean stuck) {
    super(cause, null, false, false);
    this.stuck = stuck;
  }

  /** It may answer again at any moment, and what is known of it stands. */
  public static SkippedException stuck() {
    return new SkippedException("it does not answer, as when its file system hangs", true);
  }

  /** The excess completes "it has". */
  public static SkippedException tooLarge(String excess) {
    return new SkippedException("it has " + excess, false);
  }

  public boolean isStuck() {
    return stuck;
  }
}
