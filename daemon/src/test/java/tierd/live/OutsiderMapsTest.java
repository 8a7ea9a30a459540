package tierd.live;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import tierd.host.internal.SkippedException;

class OutsiderMapsTest {
  @Test
  void aLongReadIsNotWaitedForAndNotStartedAgain() {
    Semaphore held = new Semaphore(0);
    AtomicInteger reads = new AtomicInteger();
    OutsiderMaps maps =
        new OutsiderMaps(
            pid -> {
              held.acquireUninterruptibly();
              return List.of(pid + " read " + reads.incrementAndGet());
            });
    assertThat(maps.prepare(7)).isFalse();
    assertThat(maps.prepare(7)).isFalse();
    held.release(2);
    assertThat(maps.take(7)).containsExactly("7 read 1");
    assertThat(maps.take(7)).containsExactly("7 read 2");
  }

  @Test
  void aRefusedReadSaysWhyAndIsStillPaidFor() {
    OutsiderMaps maps =
        new OutsiderMaps(
            pid -> {
              TenantCalls.countAsHelpers(1_000_000_000);
              throw SkippedException.tooLarge("too much");
            });
    long before = LiveHost.threadCpuNanos();
    assertThatThrownBy(() -> maps.take(7))
        .isInstanceOf(SkippedException.class)
        .hasMessage("it has too much");
    assertThat(LiveHost.threadCpuNanos() - before).isGreaterThanOrEqualTo(1_000_000_000);
  }
}
