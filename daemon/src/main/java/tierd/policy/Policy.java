package tierd.policy;

import java.util.List;

/**
 * Turns one group's observations into proposed moves. It runs on the engine thread, reads no clock,
 * file or system call, and draws its randomness from the context's seed.
 */
public interface Policy {
  /** Does the next piece of work, and returns how many nanoseconds it would like to wait. */
  long step(long now);

  /**
   * Returns true between clearing accessed bits and reading them. The CPU budget never stretches
   * that wait, which would change what the bits mean.
   */
  default boolean isObserving() {
    return false;
  }

  /**
   * Returns true if the policy cuts back by itself when {@link PolicyContext#isOverBudget}. It may
   * then run up a bounded debt, so that it can answer a change at once.
   */
  default boolean pacesItself() {
    return false;
  }

  /** Reports that some bytes of a proposed move have reached their target. */
  default void moved(Move move, long bytes) {}

  /** Returns figures for status and metrics. */
  default List<Reading> readings() {
    return List.of();
  }
}
