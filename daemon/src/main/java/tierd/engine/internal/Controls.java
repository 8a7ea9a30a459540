package tierd.engine.internal;

import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/**
 * The operator's commands. A name is as in {@link Holds#covers}. Safe from any thread; each result
 * comes from the engine's.
 */
public interface Controls {
  /**
   * Applies holds, and ends the restores and drains of the named groups. Done once no move is under
   * way.
   */
  Future<Boolean> hold(Holds holds, @Nullable String interrupted);

  /** Brings groups back to their fastest tiers. The result is false if that was interrupted. */
  Future<Boolean> restore(String name);

  /**
   * Moves every group off a node that the holds name. The result is false if that was interrupted.
   */
  Future<Boolean> drain(int node);

  /** Says why the named groups' slow memory is slow. */
  Future<String> explain(String name);

  /** Returns the groups' bytes on a node. */
  Future<Long> bytesOn(int node);
}
