package tierd.policy;

import java.util.Arrays;

/**
 * A list of single pages to watch for one window, grouped by process. It allocates only to grow.
 */
public final class Probes {
  private MemoryMap.Space[] spaces = new MemoryMap.Space[0];
  private int[] ends = new int[0];
  private int spaceCount;
  private long[] addresses = new long[0];
  private int[] states = new int[0];
  private int size;

  public void clear() {
    size = 0;
    spaceCount = 0;
  }

  public void add(MemoryMap.Space space, long address) {
    if (spaceCount == 0 || spaces[spaceCount - 1].id() != space.id()) {
      if (spaceCount == spaces.length) {
        spaces = Arrays.copyOf(spaces, 2 * spaceCount + 1);
        ends = Arrays.copyOf(ends, spaces.length);
      }
      spaces[spaceCount++] = space;
    }
    if (size == addresses.length) {
      addresses = Arrays.copyOf(addresses, 2 * size + 16);
      states = Arrays.copyOf(states, addresses.length);
    }
    addresses[size++] = address;
    ends[spaceCount - 1] = size;
  }

  public int size() {
    return size;
  }

  public long address(int probe) {
    return addresses[probe];
  }

  public int state(int probe) {
    return states[probe];
  }

  /** Clears the accessed bits, which starts the window. */
  public void arm() {
    sample(true);
  }

  /** Reads without clearing, so that two probes in one huge page agree. */
  public void read() {
    sample(false);
  }

  private void sample(boolean clear) {
    for (int i = 0; i < spaceCount; i++) {
      spaces[i].pages().sample(addresses, i == 0 ? 0 : ends[i - 1], ends[i], states, clear);
      if (clear) {
        spaces[i].pages().rearm();
      }
    }
  }
}
