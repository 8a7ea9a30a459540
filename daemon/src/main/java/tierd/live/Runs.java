package tierd.live;

import java.util.Arrays;
import java.util.function.Consumer;
import tierd.host.RunSink;

/** Keeps the runs that a helper thread finds, for the thread that asked. */
final class Runs implements RunSink {
  private long[] values = new long[48];
  private int size;

  @Override
  public void accept(long start, long end, int state) {
    if (size > 0 && values[size - 2] >= start && values[size - 1] == state) {
      values[size - 2] = end;
      return;
    } else if (size == values.length) {
      values = Arrays.copyOf(values, 2 * size);
    }
    values[size++] = start;
    values[size++] = end;
    values[size++] = state;
  }

  /** Has a walk report to a helper's own buffer, and then hands that to the sink. */
  static void relay(TenantCalls calls, int pid, Consumer<RunSink> walk, RunSink sink) {
    Runs runs =
        calls.read(
            pid,
            () -> {
              Runs found = new Runs();
              walk.accept(found);
              return found;
            });
    for (int i = 0; i < runs.size; i += 3) {
      sink.accept(runs.values[i], runs.values[i + 1], (int) runs.values[i + 2]);
    }
  }
}
