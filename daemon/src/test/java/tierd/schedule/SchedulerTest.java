package tierd.schedule;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static tierd.host.Units.MICROSECOND;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.ClockHost;
import tierd.policy.Look;
import tierd.policy.Policy;

class SchedulerTest {
  private final ClockHost host = new ClockHost();
  private final List<RuntimeException> faults = new ArrayList<>();
  private final Scheduler<Policy> scheduler =
      new Scheduler<>(host, 0.02, (policy, fault) -> faults.add(fault));
  private final List<Glancer> looked = new ArrayList<>();

  /** A glance costs 100 µs, and a look 20 ms in one 100 ms window. */
  private final class Glancer implements Policy {
    Look wanted;
    long glancedAt;
    long seenAt;
    long longestGap;
    long lookedAt = -1;
    long window;
    private int stepsLeft;

    @Override
    public long step(long now) {
      longestGap = Math.max(longestGap, now - seenAt);
      seenAt = now;
      if (stepsLeft > 0) {
        host.cpu += 10 * MILLISECOND;
        window = now - lookedAt;
        return --stepsLeft * 100 * MILLISECOND;
      }
      host.cpu += 100 * MICROSECOND;
      glancedAt = now;
      return glanceIntervalNanos();
    }

    @Override
    public boolean isObserving() {
      return stepsLeft > 0;
    }

    @Override
    public long glanceIntervalNanos() {
      return 500 * MILLISECOND;
    }

    @Override
    public Look wantedLook(long now) {
      return glancedAt >= lookedAt ? wanted : null;
    }

    @Override
    public void beginLook(long now) {
      stepsLeft = 2;
      lookedAt = now;
      looked.add(this);
    }
  }

  private Glancer add(Look wanted) {
    Glancer glancer = new Glancer();
    glancer.wanted = wanted;
    scheduler.add(glancer, () -> glancer);
    return glancer;
  }

  private void runFor(long seconds) {
    for (long end = host.now + seconds * SECOND; host.now < end; ) {
      if (scheduler.step() == null) {
        host.now = Math.min(end, scheduler.nextAt());
      }
    }
  }

  @Test
  void amongHundredsOfGreedyGroupsEachIsGlancedAtAndAChangeIsAnsweredAtOnce() {
    List<Glancer> crowd =
        IntStream.range(0, 300).mapToObj(i -> add(new Look(Look.Purpose.REVIEW, 1))).toList();
    runFor(600);
    assertThat(crowd).allMatch(group -> group.longestGap <= 5200 * MILLISECOND);
    assertThat(scheduler.spentSeconds()).isBetween(11.0, 12.0);

    Glancer changed = crowd.get(7);
    changed.wanted = new Look(Look.Purpose.ANSWER, 1);
    scheduler.reconsider(changed);
    assertThat(scheduler.step()).isSameAs(changed);
    changed.wanted = null;
    runFor(1);
    assertThat(changed.window).isEqualTo(100 * MILLISECOND);
  }

  @ParameterizedTest
  @CsvSource({"REVIEW, 1", "SEARCH, 2", "FOLLOW_UP, 360", "ANSWER, 600"})
  void eachKindOfLookSpendsTheBudgetAndItsOwnLead(Look.Purpose purpose, int leadSeconds) {
    IntStream.range(0, 4).forEach(i -> add(new Look(purpose, 1)));
    runFor(2000);
    assertThat(scheduler.spentSeconds())
        .isCloseTo(0.98 * 0.02 * (2000 + leadSeconds), withinPercentage(0.5));
  }

  @Test
  void theLookThatMayGainMostGoesFirstButNoneWaitsForEver() {
    Glancer poor = add(new Look(Look.Purpose.SEARCH, 10));
    List<Glancer> rich =
        IntStream.range(0, 8).mapToObj(i -> add(new Look(Look.Purpose.SEARCH, 100))).toList();
    runFor(10);
    assertThat(looked).isNotEmpty().isSubsetOf(rich);
    runFor(200);
    assertThat(looked).contains(poor);
  }

  @Test
  void aSearchKeepsItsShareBesideAGroupThatAlwaysHasAChangeToAnswer() {
    IntStream.range(0, 4).forEach(i -> add(new Look(Look.Purpose.ANSWER, 1)));
    Glancer searcher = add(new Look(Look.Purpose.SEARCH, 1));
    runFor(1000);
    // A fifth of 20 ms a second, at 20 ms a look.
    assertThat(looked.stream().filter(group -> group == searcher).count()).isBetween(190L, 215L);
  }

  @Test
  void gaugesWhoseWindowsAreAlwaysDueHoldAPolicyUpForOneMeasurementAtMost() {
    int[] measurements = new int[15];
    List<Long> steps = new ArrayList<>();
    Policy steady =
        now -> {
          steps.add(now);
          return 2 * SECOND;
        };
    scheduler.add(steady, () -> steady);
    for (int i = 0; i < measurements.length; i++) {
      int group = i;
      Policy gauge =
          new Policy() {
            private int windows;

            @Override
            public long step(long now) {
              host.now += SECOND;
              measurements[group] += ++windows % 10 == 0 ? 1 : 0;
              return isObserving() ? 100 * MILLISECOND : 18 * SECOND;
            }

            @Override
            public boolean isObserving() {
              return windows % 10 != 0;
            }
          };
      scheduler.addGauge(gauge, gauge);
    }
    runFor(305);
    assertThat(measurements).containsOnly(2);
    assertThat(steps).hasSizeGreaterThanOrEqualTo(30);
  }

  @Test
  void aFixedRhythmKeepsMostOfTheBudgetWhileTheHostIsDeepInDebt() {
    Policy steady =
        now -> {
          host.cpu += 10 * MILLISECOND;
          return 0;
        };
    scheduler.add(steady, () -> steady);
    for (int second = 0; second < 1000; second++) {
      scheduler.chargeCensus(100 * SECOND);
      runFor(1);
    }
    // Over three quarters of 20 ms a second.
    assertThat(host.cpu).isBetween(15 * SECOND, 17 * SECOND);
  }

  @Test
  void oneSlowReadStopsTheCensusForAMinuteAtMost() {
    scheduler.chargeCensus(100 * SECOND);
    assertThat(scheduler.censusAllowance().burstNanos()).isZero();
    host.now += 60 * SECOND;
    assertThat(scheduler.censusAllowance().burstNanos()).isEqualTo(240 * MILLISECOND);
  }

  @Test
  void aPolicyThatThrowsRestsAndTheOthersCarryOn() {
    Policy broken =
        now -> {
          throw new IllegalStateException();
        };
    scheduler.add(broken, () -> broken);
    Glancer sound = add(null);
    runFor(25);
    assertThat(faults).hasSize(3);
    assertThat(sound.longestGap).isEqualTo(500 * MILLISECOND);
  }
}
