package tierd.cli;

import static tierd.host.Units.SECOND;

import java.io.PrintWriter;
import java.util.function.Consumer;
import tierd.text.Text;

/** Says how a long run is going, on stderr, and stays quiet during a short one. */
final class Progress implements Consumer<String> {
  private static final long INTERVAL = 3 * SECOND;

  private final PrintWriter err;
  private long lastAt = System.nanoTime();

  Progress(PrintWriter err) {
    this.err = err;
  }

  @Override
  public void accept(String message) {
    if (System.nanoTime() - lastAt >= INTERVAL) {
      lastAt = System.nanoTime();
      err.println(Text.printable(message));
      err.flush();
    }
  }
}
