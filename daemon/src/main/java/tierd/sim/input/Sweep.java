package tierd.sim.input;

import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.SECOND;

import java.util.List;
import tierd.sim.Profile;

/** Sequential access, as the stretch that it covers in one slice of time. */
final class Sweep {
  static final long SLICE = 100 * MILLISECOND;

  private Sweep() {}

  static List<Profile.Band> slice(Profile.Band whole, long stride, long at) {
    long size = whole.end() - whole.start();
    double bytesPerNano = whole.rate() * stride / SECOND;
    long length = (long) Math.min((double) size, bytesPerNano * SLICE);
    if (length == size || length == 0) {
      return List.of(whole);
    }
    long from = whole.start() + (long) (bytesPerNano * at % size);
    long ahead = Math.min(length, whole.end() - from);
    return List.of(
        new Profile.Band(from, from + ahead, whole.rate() * ahead / length, whole.writeShare()),
        new Profile.Band(
            whole.start(),
            whole.start() + length - ahead,
            whole.rate() * (length - ahead) / length,
            whole.writeShare()));
  }
}
