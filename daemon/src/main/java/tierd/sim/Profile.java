package tierd.sim;

import java.io.Closeable;
import java.io.IOException;
import java.util.Iterator;
import java.util.List;

/** A workload known only by access rates: a built-in pattern, a masim config or a recording. */
public interface Profile extends Closeable {
  /** Accesses a second, spread evenly over a range of addresses. Bands may overlap. */
  record Band(long start, long end, double rate, double writeShare) {}

  /** A stretch of time with fixed rates. */
  record Phase(long nanos, List<Band> bands) {}

  /** Returns ranges, which may overlap, that together are all the memory ever used. */
  List<Band> footprint();

  long durationNanos();

  /** Returns phases that last at least the whole duration. */
  Iterator<Phase> phases();

  default boolean usesHugePages() {
    return false;
  }

  @Override
  default void close() throws IOException {}
}
