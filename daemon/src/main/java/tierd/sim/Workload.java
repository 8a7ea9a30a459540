package tierd.sim;

import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.util.List;

/**
 * Accesses over virtual time, to pages numbered densely from zero. It can be played any number of
 * times. Its methods that take times report the truth, which only baselines and reports may see.
 */
public abstract class Workload implements AutoCloseable {
  public static final long EPOCH = SECOND;

  /** One run through the workload. */
  interface Playback extends AccessedBits {
    /** Performs the accesses up to a time, and counts them in the placement's traffic. */
    void advanceTo(long nanos);
  }

  /** Reads off the accesses of one stretch of time after another. */
  public interface Demand {
    List<Extent> until(long nanos);
  }

  public abstract long durationNanos();

  public abstract long pageBytes();

  /** Returns one past the highest page number. */
  public abstract int span();

  /** Returns how many pages are ever present. */
  public abstract int pages();

  /** Returns the mappings, in order. */
  public abstract List<Extent> mappings();

  public abstract Demand demand();

  /**
   * Returns the share of the real program's accesses that go to pages which are not in it at all.
   */
  public double unseenShare() {
    return 0;
  }

  /** See {@link Profile#blindSpot}. */
  public String blindSpot() {
    return "";
  }

  abstract Playback play(Placement placement, long seed);

  @Override
  public void close() throws IOException {}
}
