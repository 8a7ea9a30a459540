package tierd.sim;

import java.util.List;
import tierd.policy.Reading;

/** Something that places a workload's pages: a shipped policy, a baseline or a controller. */
interface Contender extends AutoCloseable {
  /** Plays the workload up to the end of the next epoch. */
  void playUntil(long nanos);

  default List<Reading> readings() {
    return List.of();
  }

  @Override
  default void close() {}
}
