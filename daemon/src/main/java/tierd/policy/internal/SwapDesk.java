package tierd.policy.internal;

import java.util.Deque;
import tierd.host.internal.Swap;
import tierd.policy.MemoryMap;
import tierd.policy.Move;

/** A group's dealings with swap, as its policy sees them. */
public interface SwapDesk {
  /** Returns whether moves to and from swap are carried out. */
  boolean isOpen();

  /** Returns the share of time that the group may wait for swap. */
  double stallTarget();

  Swap.Use use();

  /** Returns false for a unit that cannot be swapped, or that has lately failed to go. */
  boolean takes(MemoryMap.Space space, long start);

  /** Returns the proposals that admission has yet to deal with. */
  Deque<Move> proposals();

  /** Hears how much memory could go now, whether or not it is open. */
  void reckoned(long bytes);
}
