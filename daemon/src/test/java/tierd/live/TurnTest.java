package tierd.live;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Test;

class TurnTest {
  private final List<String> done = new ArrayList<>();

  @Test
  void aLateTenantIsLeftBehindAndStillFinishesInOrder() {
    Semaphore held = new Semaphore(0);
    Turn late = new Turn(1000);
    assertThat(
            late.take(
                () -> {
                  held.acquireUninterruptibly();
                  done.add("late");
                }))
        .isFalse();
    late.append(() -> done.add("its rest"));

    Turn neighbour = new Turn(Long.MAX_VALUE);
    assertThat(neighbour.take(() -> done.add("neighbour"))).isTrue();
    assertThat(neighbour.isOver()).isTrue();
    assertThat(late.isOver()).isFalse();

    held.release();
    late.end();
    assertThat(done).containsExactly("neighbour", "late", "its rest");
  }

  @Test
  void aFailureEndsTheTurnAndIsNotLost() {
    Turn turn = new Turn(Long.MAX_VALUE);
    assertThat(turn.take(() -> done.remove(0))).isFalse();
    turn.append(() -> done.add("after"));
    assertThatThrownBy(turn::end).hasCauseInstanceOf(IndexOutOfBoundsException.class);
    assertThat(done).isEmpty();
  }
}
