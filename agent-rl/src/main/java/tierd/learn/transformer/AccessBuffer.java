package tierd.learn.transformer;

/** The last two windows of an access stream. */
public final class AccessBuffer {
  private static final int CAPACITY = 2 * AccessWindow.LENGTH;

  private final long[] pages = new long[CAPACITY];
  private final byte[] events = new byte[CAPACITY];
  private long count;

  public void add(long page, byte event) {
    pages[(int) (count % CAPACITY)] = page;
    events[(int) (count++ % CAPACITY)] = event;
  }

  public long count() {
    return count;
  }

  public boolean isFull() {
    return count >= CAPACITY;
  }

  public AccessWindow latest() {
    return window(count - AccessWindow.LENGTH);
  }

  /** Returns the older window, labelled by the newer one. */
  public AccessWindow.Example example() {
    return new AccessWindow.Example(window(count - CAPACITY), latest().mostFrequentPage());
  }

  private AccessWindow window(long first) {
    AccessWindow window =
        new AccessWindow(new long[AccessWindow.LENGTH], new byte[AccessWindow.LENGTH]);
    for (int i = 0; i < AccessWindow.LENGTH; i++) {
      window.pages()[i] = pages[(int) ((first + i) % CAPACITY)];
      window.events()[i] = events[(int) ((first + i) % CAPACITY)];
    }
    return window;
  }
}
