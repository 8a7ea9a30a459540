package tierd.linux;

import tierd.linux.internal.Libc;

/** The process's standard error, as native libraries see it. */
public final class StandardError {
  private static final int FD = 2;
  private static final int O_WRONLY = 1;

  private StandardError() {}

  /** Discards what is written during an action. Java's own writers wait for it to end. */
  public static void muteDuring(Runnable action) {
    synchronized (System.err) {
      int saved = Libc.dup(FD);
      int nothing = Libc.open("/dev/null", O_WRONLY);
      try {
        if (saved >= 0) {
          Libc.dup2(nothing, FD);
        }
        action.run();
      } finally {
        Libc.dup2(saved, FD);
        Libc.close(saved);
        Libc.close(nothing);
      }
    }
  }
}
