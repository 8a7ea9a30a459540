package tierd.live;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.MILLISECOND;

import java.util.List;
import java.util.concurrent.CompletionException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;
import tierd.host.internal.SkippedException;

/**
 * Reads what one process at a time maps. The process chooses how long that takes, so the census
 * waits only briefly, and comes back for the answer. It belongs to the census's thread.
 */
final class OutsiderMaps {
  private static final long LONGEST_WAIT = 200 * MILLISECOND;

  private record Reading(int pid, Turn turn, AtomicReference<List<String>> objects) {}

  private final IntFunction<List<String>> reader;
  private @Nullable Reading latest;

  OutsiderMaps(IntFunction<List<String>> reader) {
    this.reader = reader;
  }

  /** Starts to read, or waits a little longer, and returns whether the answer is there. */
  boolean prepare(int pid) {
    return readingOf(pid).turn().await(LONGEST_WAIT);
  }

  List<String> take(int pid) {
    Reading reading = readingOf(pid);
    latest = null;
    try {
      reading.turn().end();
      return requireNonNull(reading.objects().get());
    } catch (CompletionException e) {
      throw e.getCause() instanceof SkippedException skipped ? skipped : e;
    }
  }

  private Reading readingOf(int pid) {
    if (latest != null && latest.pid() == pid) {
      return latest;
    }
    Reading started = new Reading(pid, new Turn(0), new AtomicReference<>());
    started.turn().append(() -> started.objects().set(reader.apply(pid)));
    latest = started;
    return started;
  }
}
