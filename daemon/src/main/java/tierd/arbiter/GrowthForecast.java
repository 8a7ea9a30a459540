package tierd.arbiter;

import static tierd.host.Units.SECOND;

/**
 * Says by how much an amount of memory may soon grow: by as much as it has just grown, or back to
 * its last peak. The second covers jobs that come round again, and work that allocates afresh in
 * each round. After a change of {@code d} bytes, {@code grown = decay(grown) + max(0, d)} and
 * {@code freed = max(0, decay(freed) - d)}; the forecast is the larger.
 */
final class GrowthForecast {
  private static final long PEAK_MEMORY = 300 * SECOND;
  private static final long UNSEEN = Long.MIN_VALUE;

  private long last = UNSEEN;
  private long lastAt;
  private double grown;
  private double freed;

  /** Takes the amount now. Growth is forgotten with the time constant {@code growthMemory}. */
  void follow(long bytes, long now, long growthMemory) {
    if (last != UNSEEN) {
      double change = (double) (bytes - last);
      double elapsed = (double) (now - lastAt);
      grown = grown * Math.exp(-elapsed / growthMemory) + Math.max(0, change);
      freed = Math.max(0, freed * Math.exp(-elapsed / PEAK_MEMORY) - change);
    }
    last = bytes;
    lastAt = now;
  }

  long bytes() {
    return (long) Math.max(grown, freed);
  }
}
