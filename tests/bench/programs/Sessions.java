import java.util.Random;

/** A session store: skewed lookups, a tenth of which replace their session and so make garbage. */
public final class Sessions {
  private static final int SESSIONS = 90_000;
  private static final int SESSION_WORDS = 256;

  private Sessions() {}

  public static void main(String[] arguments) {
    Random random = new Random(1);
    long[][] sessions = new long[SESSIONS][SESSION_WORDS];
    System.out.println("ready");
    for (long sum = 0; ; ) {
      int key = (int) ((long) Math.pow(SESSIONS, random.nextDouble()) * 49_157 % SESSIONS);
      long[] reply = sessions[key].clone();
      sum += reply[key % SESSION_WORDS]++;
      if (random.nextInt(10) == 0) {
        reply[0] = sum;
        sessions[key] = reply;
      }
    }
  }
}
