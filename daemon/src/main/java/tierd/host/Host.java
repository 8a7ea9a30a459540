package tierd.host;

import java.util.List;

/**
 * All that the engine knows of a machine, live or simulated. {@link #census} and {@link #move} may
 * be slow and run on one worker thread; the rest is quick and runs on the engine's.
 */
public interface Host {
  long nanos();

  /** Returns the CPU time that the calling thread has used. */
  long cpuNanos();

  Tracker tracker();

  NodeRoom room(int node);

  Census census(List<Selector> selectors);

  /** Moves the pages at the addresses, one address per page of any size. */
  MoveOutcome[] move(ProcessSnapshot.Id process, long[] addresses, int node, boolean shared);
}
