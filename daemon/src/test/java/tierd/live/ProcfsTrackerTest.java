package tierd.live;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.host.OtherUser;
import tierd.host.PageState;
import tierd.host.ProcessSnapshot;
import tierd.linux.SystemFiles;

/** A process of two pages, which writes the first and may read the second. */
class ProcfsTrackerTest {
  private static final int PID = 7;

  @TempDir Path root;
  private Path process;
  private ProcfsTracker tracker;
  private long ticks;
  private long stackStart = 1;

  @BeforeEach
  void start() throws IOException {
    Path self = Files.createDirectories(root.resolve("proc/self"));
    Files.writeString(self.resolve("status"), "CapEff:\tffffffffff");
    Files.createFile(self.resolve("clear_refs"));
    Files.createFile(root.resolve("proc/kpageflags"));
    process = Files.createDirectories(root.resolve("proc/" + PID));
    Files.createFile(process.resolve("clear_refs"));
    Files.writeString(process.resolve("maps"), "1000-3000 rw-p 00000000 00:00 0\n");
    ByteBuffer entries = ByteBuffer.allocate(3 * Long.BYTES).order(ByteOrder.nativeOrder());
    entries.putLong(0).putLong(PageLocator.PRESENT | PageLocator.SOFT_DIRTY);
    Files.write(process.resolve("pagemap"), entries.putLong(PageLocator.PRESENT).array());
    tracker = new ProcfsTracker(new SystemFiles(root), 1);
  }

  @AfterEach
  void stop() {
    tracker.close();
  }

  /** Observes once, and returns whether the second page may be demoted. */
  private boolean seemsIdle(boolean reads) throws IOException {
    Files.writeString(
        process.resolve("stat"),
        "%d (p) R%s %d%s 1 4096 2 0 0 0 %d%s"
            .formatted(PID, " 0".repeat(10), ticks, " 0".repeat(7), stackStart, " 0".repeat(20)));
    Files.writeString(
        process.resolve("smaps"),
        "1000-3000 rw-p 00000000 00:00 0\nReferenced: %d kB\n".formatted(reads ? 8 : 4));
    ProcessSnapshot.Id id = new ProcessSnapshot.Id(PID, 1, stackStart);
    MemoryLayout layout =
        new MemoryLayout(
            0,
            List.of(new Mapping(PAGE, 3 * PAGE, null)),
            Map.of(0, 2 * PAGE),
            List.of(),
            List.of(),
            OtherUser.NONE);
    Observation seen =
        tracker.observe(List.of(new ProcessSnapshot(id, "p", new BitSet(), layout))).get(id);
    return !PageState.has(seen.flags(2 * PAGE, 0), PageState.UNSEEN_USE);
  }

  private int observationsUntilIdle(Runnable between) throws IOException {
    int count = 1;
    for (between.run(); count < 20 && !seemsIdle(false); between.run()) {
      count++;
    }
    return count;
  }

  @Test
  void memoryThatIsReadInBurstsIsNeverTakenForIdle() throws IOException {
    for (int round = 1; round <= 20; round++) {
      ticks++;
      assertThat(seemsIdle(round % 8 == 0)).as("observation %d", round).isFalse();
    }
  }

  @Test
  void memoryThatIsNeverReadIsIdleFromTheEighthObservation() throws IOException {
    assertThat(observationsUntilIdle(() -> ticks++)).isEqualTo(8);
  }

  @Test
  void anExecDoesNotStartTheCountAgain() throws IOException {
    assertThat(observationsUntilIdle(() -> stackStart++)).isEqualTo(8);
  }

  @Test
  void aSleeperIsIdleEightRoundsAfterItsOnlyObservation() throws IOException {
    assertThat(observationsUntilIdle(() -> {})).isEqualTo(9);
  }
}
