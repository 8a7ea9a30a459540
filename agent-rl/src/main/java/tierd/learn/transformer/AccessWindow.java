package tierd.learn.transformer;

/** Consecutive accesses: each one's page number, and what last happened to that page. */
public record AccessWindow(long[] pages, byte[] events) {
  public static final int LENGTH = 30;
  public static final byte NO_EVENT = 0;
  public static final byte PROMOTED = 1;
  public static final byte EVICTED = 2;

  /** A window, and the most frequent page of the one after it. */
  public record Example(AccessWindow window, long label) {}

  int occurrences(int position) {
    int count = 0;
    for (long page : pages) {
      count += page == pages[position] ? 1 : 0;
    }
    return count;
  }

  /** Of equally frequent pages, returns the one accessed last. */
  public long mostFrequentPage() {
    int best = 0;
    for (int position = 1; position < LENGTH; position++) {
      best = occurrences(position) >= occurrences(best) ? position : best;
    }
    return pages[best];
  }
}
