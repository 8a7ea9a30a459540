package tierd.policy.auto;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MIB;
import static tierd.host.Units.SECOND;

import java.util.List;
import org.junit.jupiter.api.Test;

class WaitlistTest {
  private final Waitlist list = new Waitlist();
  private final List<Waitlist.Entry> entries = List.of(entry(512), entry(256), entry(128));

  private static Waitlist.Entry entry(int pages) {
    return new Waitlist.Entry(new SwapPlanner.Parcel(null, 0, pages), null);
  }

  @Test
  void entriesLeaveInOrderAsRoomComes() {
    list.replace(entries, 0);
    assertThat(list.take(MIB, 0)).isEmpty();
    assertThat(list.isBeingServed(0)).isFalse();
    assertThat(list.take(3 * MIB, SECOND)).isEqualTo(entries.subList(0, 2));
    assertThat(list.bytes()).isEqualTo(MIB / 2);
    assertThat(list.isBeingServed(2 * SECOND)).isTrue();
    assertThat(list.isBeingServed(3 * SECOND)).isFalse();
  }

  @Test
  void oldEvidenceMovesNothing() {
    list.replace(entries, 0);
    assertThat(list.take(4 * HUGE_PAGE, 8 * SECOND)).isEmpty();
    assertThat(list.bytes()).isZero();
  }
}
