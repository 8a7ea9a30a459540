package tierd.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Memory that is read through now and then, and rests in between. */
class SweepsTest {
  @TempDir Path directory;

  /** The host has 1 GiB of fast memory, which the regions take in order. */
  private SmallHost run(boolean thp, int seconds, long idleMib, long tableMib, String phases)
      throws IOException {
    Path file = directory.resolve("job.cfg");
    Files.writeString(
        file,
        "busy, %d\nidle, %d\ntable, %d\n%s"
            .formatted(16 * MIB, idleMib * MIB, tableMib * MIB, phases));
    return SmallHost.run(
        "1GiB", seconds, "{name: a, thp: %s, workload: '%s'}".formatted(thp, file));
  }

  private static String work(int seconds) {
    return "\nwork\n%d\nbusy, 1, 64, 1\n".formatted(1000 * seconds);
  }

  private static String sweep(int millis) {
    return "\nsweep\n%d\ntable, 0, 64, 1\n".formatted(millis);
  }

  private static long movedMib(SmallHost host) {
    return host.result().groups().get(0).migratedPages() * PAGE / MIB;
  }

  @ParameterizedTest
  @CsvSource({"true, 1100", "false, 1100", "true, 8000"})
  void aTableThatIsSweptAgainAndAgainTakesThePlaceOfIdleMemory(boolean thp, long idleMib)
      throws IOException {
    SmallHost host = run(thp, 200, idleMib, 64, work(23) + sweep(200));
    assertThat(host.slowShare(0, 25)).isGreaterThan(0.005);
    assertThat(host.slowShare(140, 200)).isLessThan(0.0005);
    assertThat(movedMib(host)).isLessThan(3 * 64);
  }

  @ParameterizedTest
  @CsvSource({"true", "false"})
  void oneSweepMovesNothing(boolean thp) throws IOException {
    assertThat(movedMib(run(thp, 100, 1100, 64, work(23) + sweep(200) + work(80)))).isZero();
  }

  @ParameterizedTest
  @CsvSource({"true", "false"})
  void aTableThatDoesNotFitDoesNotChaseItself(boolean thp) throws IOException {
    // Bringing in the 400 MiB that do not fit would move 800 MiB at each of the seven sweeps.
    assertThat(movedMib(run(thp, 200, 2, 1400, work(23) + sweep(2400)))).isLessThan(300);
  }

  @ParameterizedTest
  @CsvSource({"1e-7", "1e-6", "2e-6"})
  void strayVisitsToHugePagesAreNoSweep(String share) throws IOException {
    SmallHost host = run(true, 200, 1100, 200, work(200) + "table, 1, 64, " + share + "\n");
    assertThat(movedMib(host)).isLessThan(40);
  }
}
