package tierd.bench;

import java.io.IOException;

/** Something that gives one {@link Result}. */
interface Job {
  String name();

  /** Returns whether its result is of a build of tierd. */
  boolean runsTierd();

  boolean runsGuest();

  /** Returns whether it times the machine itself, so that a neighbour would change its result. */
  default boolean runsAlone() {
    return false;
  }

  /** The returned result has no commit or stamp yet. */
  Result run(Checkout checkout) throws IOException;
}
