package tierd.host;

/**
 * One process's pages, as a tracker sees them. Only the engine thread calls it. Once the process
 * has gone, every page reads as absent.
 */
public interface AddressSpace extends AutoCloseable {
  /**
   * Reads the pages at {@code addresses[from..to)} into the same slots of {@code states}. A
   * clearing call only arms: its states mean nothing.
   */
  void sample(long[] addresses, int from, int to, int[] states, boolean clear);

  /** Reports the present pages of a range in address order. */
  void scan(long start, long end, boolean clear, RunSink sink);

  /** Like {@link #scan}, for a caller that has no use for accessed bits. */
  default void locate(long start, long end, RunSink sink) {
    scan(start, end, false, sink);
  }

  /** Ends a series of clears, making sure that the next access to those pages is noticed. */
  void rearm();

  @Override
  void close();
}
