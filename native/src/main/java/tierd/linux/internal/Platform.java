package tierd.linux.internal;

import java.io.IOException;

/** tierd's system call numbers and page sizes are those of x86-64 Linux, which has 4 KiB pages. */
public final class Platform {
  private Platform() {}

  /** Fails on any other platform, where the same numbers mean other calls. */
  public static void require() throws IOException {
    String system = System.getProperty("os.name") + " on " + System.getProperty("os.arch");
    if (!system.matches("Linux on (amd64|x86_64)")) {
      throw new IOException("tierd needs Linux on x86-64 with 4 KiB pages, and this is " + system);
    }
  }

  /** Like {@link #require}, for a class that is about to bind system calls. */
  public static void requireToLink() {
    try {
      require();
    } catch (IOException e) {
      throw new LinkageError(e.getMessage(), e);
    }
  }
}
