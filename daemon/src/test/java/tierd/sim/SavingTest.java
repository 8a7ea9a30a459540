package tierd.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;
import static tierd.host.Units.GIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The gauge, {@code slow-access-target}, and what becomes of idle memory. */
class SavingTest {
  private static final String IDLE =
      "{name: idle, workload: 'hot:size=1000MiB:hot=4MiB:hot-share=1:rate=1'}";

  @ParameterizedTest
  @CsvSource({
    "observe, scattered,     false",
    "observe, zipf:rate=1e6, false",
    "auto,    hot,           true",
    "auto,    uniform,       false",
    "random,  scattered,     false"
  })
  void theGaugeIsWithinFivePoints(String policy, String workload, boolean thp) throws IOException {
    SmallHost host =
        SmallHost.run(
            "1GiB",
            24,
            "{name: a, policy: %s, thp: %s, workload: '%s'}".formatted(policy, thp, workload));
    assertThat(host.last().accesses().fastShare())
        .isCloseTo(1 - host.slowShare(23, 24), within(0.05));
  }

  @Test
  void observeSaysWhatALargeGroupWouldNeedAndMovesNothing() throws IOException {
    SmallHost host =
        SmallHost.run(
            "64GiB",
            30,
            "{name: a, policy: observe, slow-access-target: 2%, workload: 'hot:size=256GiB'}");
    assertThat(host.last().accesses().fastNeededBytes()).isCloseTo(200 * MIB, withinPercentage(15));
    assertThat(host.last().savedBytes()).isEqualTo(192 * GIB);
    assertThat(host.result().groups().get(0).migratedPages()).isZero();
  }

  /** The least memory is worked out from each workload's rates, in MiB. */
  @ParameterizedTest
  @CsvSource({
    "zipf:rate=1e6,     1,  1280",
    "zipf:rate=1e6,     5,  813",
    "moving:period=40s, 1,  200",
    "moving:period=40s, 5,  192",
    "moving:period=40s, 20, 162"
  })
  void aTargetIsMetOnLittleMemoryAndHeldSteadily(String workload, int percent, int leastMib)
      throws IOException {
    SmallHost host =
        SmallHost.run(
            "2GiB",
            80,
            "{name: a, slow-access-target: %d%%, workload: '%s'}".formatted(percent, workload));
    assertThat(host.slowShare(65, 80)).isLessThan(1.2 * percent / 100);
    assertThat(host.fastBytes(79)).isLessThan((long) (1.5 * leastMib * MIB));
    for (int second = 60; second < 79; second++) {
      assertThat(host.fastBytes(79)).isLessThan((long) (1.1 * host.fastBytes(second)));
    }
  }

  @Test
  void memoryInFaintUseDoesNotWaitBehindIdleMemory() throws IOException {
    SmallHost host =
        SmallHost.run("1GiB", 20, IDLE, "{name: a, workload: 'zipf:size=300MiB:rate=2e4'}");
    assertThat(host.slowShare(12, 20)).isLessThan(0.01);
    assertThat(host.result().groups().get(0).migratedPages() * PAGE).isLessThan(320 * MIB);
  }

  @Test
  void faintMemoryFollowsAsSoonAsAnotherGroupHasMadeRoom() throws IOException {
    SmallHost host =
        SmallHost.run(
            "1GiB", 10, IDLE, "{name: a, workload: 'zipf:size=300MiB:chunk=4KiB:rate=3e4'}");
    assertThat(host.slowShare(6, 10)).isLessThan(0.01);
  }

  @Test
  void aGroupsOwnIdleMemoryMakesWayAfterTheFirstLook() throws IOException {
    SmallHost host =
        SmallHost.run(
            "1GiB", 4, "{name: a, workload: 'hot:size=1200MiB:hot=100MiB:hot-share=1:rate=2e4'}");
    assertThat(host.slowShare(2, 4)).isLessThan(0.01);
  }

  @Test
  void equallyFaintMemoryIsNotSwapped() throws IOException {
    for (String rate : new String[] {"300", "1000", "3000", "1e4"}) {
      SmallHost host =
          SmallHost.run("1GiB", 60, "{name: a, workload: 'uniform:rate=" + rate + "'}");
      assertThat(host.result().groups().get(0).migratedPages() * PAGE)
          .as(rate)
          .isLessThan(16 * MIB);
    }
  }

  @Test
  void afterGrowthIdleMemoryMakesWayForTheNextPages() throws IOException {
    String fits = "workload: 'uniform:size=100MiB:hot=4MiB'}";
    SmallHost host =
        SmallHost.run(
            "1GiB", 30, IDLE, "{name: a, start: 10s, " + fits, "{name: b, start: 22s, " + fits);
    assertThat(host.slowShares().get(22)).as("born fast").isLessThan(0.4);
  }

  @Test
  void aGroupWhoseHeatIsBriefMakesHeadroomToo() throws IOException {
    String brief = "{name: brief, workload: 'moving:size=1200MiB:hot=16MiB:hot-share=1:period=3s'}";
    SmallHost host = SmallHost.run("1GiB", 46, brief, jobAt(30), jobAt(42));
    assertThat(host.result().groups().get(2).fastHitShare()).isGreaterThan(0.9);
  }

  @Test
  void roomThatAJobHasFreedIsKeptForItsNextRun() throws IOException {
    String rival =
        "{name: rival, workload: 'moving:size=1200MiB:hot=64MiB:hot-share=1:period=15s'}";
    SmallHost host = SmallHost.run("1GiB", 54, IDLE, rival, jobAt(10), jobAt(50));
    assertThat(host.result().groups().get(3).fastHitShare()).isGreaterThan(0.8);
  }

  private static String jobAt(int second) {
    return "{name: job%1$d, start: %1$ds, workload: 'uniform:size=100MiB:hot=4MiB:duration=2s'}"
        .formatted(second);
  }
}
