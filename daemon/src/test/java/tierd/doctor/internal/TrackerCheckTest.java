package tierd.doctor.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.host.AddressSpace;
import tierd.host.ProcessSnapshot;
import tierd.host.RunSink;
import tierd.linux.Vma;
import tierd.live.LiveTracker;

class TrackerCheckTest {
  /** It gives the same answer for every page, whatever has been used. */
  private record Blind(int state) implements LiveTracker, AddressSpace {
    @Override
    public String name() {
      return "blind";
    }

    @Override
    public AddressSpace attach(ProcessSnapshot process) {
      return this;
    }

    @Override
    public void scan(long start, long end, boolean clear, RunSink sink) {
      sink.accept(start, end, state);
    }

    @Override
    public void findPresent(int pid, Vma vma, RunSink sink) {}

    @Override
    public void sample(long[] addresses, int from, int to, int[] states, boolean clear) {}

    @Override
    public void rearm() {}

    @Override
    public void close() {}
  }

  @ParameterizedTest
  @CsvSource({"1, saw 0%", "3, 100% of the others"})
  void aBlindTrackerFails(int state, String words) throws IOException {
    Check check = TrackerCheck.of(new Blind(state));
    assertThat(check.result()).isEqualTo(Check.Result.FAILED);
    assertThat(check.detail()).contains(words);
  }
}
