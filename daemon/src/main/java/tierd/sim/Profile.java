package tierd.sim;

import java.io.Closeable;
import java.io.IOException;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A workload known only by access rates: a built-in pattern, a masim config or a recording. */
public interface Profile extends Closeable {
  /** Accesses a second, spread evenly over a range of addresses. Bands may overlap. */
  record Band(long start, long end, double rate, double writeShare) {}

  /** A stretch of time with fixed rates. */
  record Phase(long nanos, List<Band> bands) {}

  /** Rates that never change, of 4 KiB pages numbered from address zero. */
  interface Formula {
    double pageRate(long page);

    /** Returns an end, past the page, before which all pages have its rate. */
    long sameRateEnd(long page);

    double writeShare();
  }

  /** Returns ranges, which may overlap, that together are all the memory ever used. */
  List<Band> footprint();

  long durationNanos();

  /** Returns phases that last at least the whole duration. */
  Iterator<Phase> phases();

  /** Returns the same rates as the phases, for a profile with too many bands to list. */
  default @Nullable Formula formula() {
    return null;
  }

  default boolean usesHugePages() {
    return false;
  }

  /** Says what its source could not see, if that is enough to matter. Otherwise it is empty. */
  default String blindSpot() {
    return "";
  }

  @Override
  default void close() throws IOException {}
}
