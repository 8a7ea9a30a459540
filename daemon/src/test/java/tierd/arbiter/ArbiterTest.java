package tierd.arbiter;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.GIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import tierd.ClockHost;
import tierd.config.FastSize;
import tierd.config.GroupConfig;
import tierd.host.Ladder;
import tierd.host.Selector;
import tierd.host.Topology;
import tierd.policy.Bid;
import tierd.policy.PolicyType;
import tierd.policy.auto.AutoPolicy;

/** Two sockets with 100 GiB of DRAM each, and one slow node. Sizes are in GiB. */
class ArbiterTest {
  private static final Topology TOPOLOGY =
      new Topology(
          new TreeMap<>(
              Map.of(
                  0, new Ladder(List.of(List.of(0), List.of(1), List.of(2))),
                  1, new Ladder(List.of(List.of(1), List.of(0), List.of(2))))));

  private final ClockHost host = new ClockHost(100 * GIB, 100 * GIB, 9000 * GIB);
  private final Arbiter arbiter = new Arbiter(host);
  private final List<Account> accounts = new ArrayList<>();

  private static GroupConfig terms(PolicyType policy, Integer limit, int min, int weight) {
    return new GroupConfig(
        new Selector("g", List.of(), 1, false),
        policy,
        policy.resolve(Map.of()),
        limit == null ? null : new FastSize(false, 0, limit * GIB),
        new FastSize(false, 0, min * GIB),
        weight,
        false);
  }

  private Account group(int socket, long... held) {
    return group(terms(AutoPolicy.TYPE, null, 0, 100), List.of(socket), 0, held);
  }

  private Account group(GroupConfig terms, List<Integer> sockets, long pinned, long... held) {
    Account account = arbiter.open(terms);
    account.follow(
        TOPOLOGY.ladderFrom(sockets),
        node -> held[node] * GIB,
        node -> node == 0 ? pinned * GIB : 0,
        List.of());
    for (int node = 0; node < held.length; node++) {
      host.free[node] -= held[node] * GIB;
    }
    accounts.add(account);
    return account;
  }

  private static void bid(Account account, long inUse, double rate, double spareRate) {
    Bid bid = new Bid(inUse * GIB, rate, spareRate);
    account.bid(List.of(bid, bid));
  }

  private void allot() {
    arbiter.follow(TOPOLOGY, accounts, host.now);
  }

  @Test
  void anIdleGroupTakesNothingFromABusyOneHoweverLarge() {
    Account busy = group(0, 70, 0, 0);
    Account idle = group(0, 30, 100, 500);
    bid(busy, 70, 5, 0);
    bid(idle, 0, 0, 0);
    allot();
    assertThat(List.of(busy.owedBytes(), idle.owedBytes(), idle.roomBytes(0))).containsOnly(0L);
    assertThat(busy.allowanceBytes()).isEqualTo(Long.MAX_VALUE);
  }

  @Test
  void idleMemoryOnAnotherSocketGivesWayToThatSocketsGroups() {
    Account idle = group(0, 100, 100, 400);
    Account hot = group(1, 0, 0, 50);
    bid(idle, 0, 0, 0);
    bid(hot, 50, 5, 0);
    allot();
    assertThat(List.of(idle.owedBytes(0), idle.owedBytes(1), idle.owedInUseBytes(1)))
        .containsExactly(0L, 50 * GIB, 0L);
    assertThat(hot.roomBytes(0)).isEqualTo(50 * GIB);
    assertThat(hot.isRoomComing(0)).isTrue();
    assertThat(hot.admissibleBytes(1)).isZero();

    host.free[1] += 10 * GIB;
    idle.moved(1, 2, 10 * GIB, 0);
    arbiter.forgetRooms();
    assertThat(idle.owedBytes(1)).isEqualTo(40 * GIB);
    assertThat(hot.admissibleBytes(1)).isEqualTo(10 * GIB);
    assertThat(idle.admissibleBytes(1)).as("the room is promised").isNegative();
  }

  @Test
  void busyGroupsClaimWeightedSharesAndTheRestGoesToTheNextTier() {
    Account first = group(terms(AutoPolicy.TYPE, null, 0, 1), List.of(0), 0, 100, 0, 0);
    Account second = group(terms(AutoPolicy.TYPE, null, 0, 3), List.of(0), 0, 0, 0, 100);
    bid(first, 100, 50, 0);
    bid(second, 100, 1, 0);
    allot();
    assertThat(first.owedInUseBytes(0)).isEqualTo(75 * GIB);
    assertThat(first.allowanceBytes()).isEqualTo(25 * GIB);
    assertThat(second.roomBytes(0)).isEqualTo(75 * GIB);
    assertThat(List.of(first.roomBytes(1), second.roomBytes(1)))
        .containsExactly(75 * GIB, 25 * GIB);
  }

  @Test
  void aSecondTierIsLentToMemoryTwiceAsBusyAsItsResidents() {
    Account resident = group(terms(AutoPolicy.TYPE, 0, 0, 100), List.of(0), 0, 0, 100, 0);
    Account rival = group(terms(AutoPolicy.TYPE, 0, 0, 100), List.of(0), 0, 0, 0, 40);
    bid(resident, 100, 5, 0);
    bid(rival, 40, 9, 0);
    allot();
    assertThat(resident.owedBytes()).isZero();
    bid(rival, 40, 11, 0);
    allot();
    assertThat(resident.owedInUseBytes(1)).isEqualTo(40 * GIB);
  }

  @Test
  void theColdestSpareMemoryGoesFirstButNeverBelowFastMin() {
    Account coldest = group(terms(AutoPolicy.TYPE, null, 30, 100), List.of(0), 0, 40, 0, 0);
    Account cool = group(0, 60, 0, 0);
    Account hot = group(0, 0, 0, 25);
    bid(coldest, 0, 0, 0.001);
    bid(cool, 0, 0, 0.1);
    bid(hot, 25, 5, 0);
    allot();
    assertThat(List.of(coldest.owedBytes(), cool.owedBytes())).containsExactly(10 * GIB, 15 * GIB);
  }

  @Test
  void nobodyWaitsForMemoryThatIsObservedPinnedOrNeverGivenUp() {
    Account observed = group(terms(AutoPolicy.OBSERVE, null, 0, 100), List.of(0), 0, 50, 0, 0);
    Account bound = group(terms(AutoPolicy.TYPE, null, 0, 100), List.of(0), 30, 50, 0, 0);
    Account hot = group(0, 0, 0, 90);
    bid(observed, 0, 0, 0);
    bid(bound, 0, 0, 0);
    bid(hot, 90, 5, 0);
    allot();
    assertThat(List.of(observed.owedBytes(), bound.owedBytes())).containsExactly(0L, 20 * GIB);
    host.now += 30 * SECOND;
    allot();
    assertThat(List.of(bound.owedBytes(), hot.roomBytes(0))).containsOnly(0L);
  }

  @Test
  void aPromiseIsWithdrawnAtOnceWhenAllThatWasOfferedForItIsRefused() {
    Account unseen = group(0, 40, 0, 0);
    Account hot = group(0, 60, 0, 20);
    bid(unseen, 0, 0, 0);
    bid(hot, 80, 5, 0);
    allot();
    unseen.refused(0, 19 * GIB);
    allot();
    assertThat(hot.roomBytes(0)).isEqualTo(20 * GIB);
    unseen.refused(0, GIB);
    allot();
    assertThat(List.of(unseen.owedBytes(), hot.roomBytes(0))).containsOnly(0L);
  }

  @Test
  void aGroupWhoseMemoryHasGoneClaimsNothingWithItsLastBid() {
    Account ended = group(0, 0, 0, 0);
    Account busy = group(0, 100, 0, 50);
    bid(ended, 80, 5, 0);
    bid(busy, 150, 5, 0);
    allot();
    assertThat(busy.owedBytes()).isZero();
  }

  @Test
  void aNeighboursDebtToItsOwnLimitIsNoRoomToPlanOn() {
    Account limited = group(terms(AutoPolicy.TYPE, 10, 0, 100), List.of(0), 0, 40, 0, 0);
    Account swapper = group(0, 60, 0, 20);
    bid(swapper, 20, 5, 0);
    allot();
    assertThat(List.of(limited.owedBytes(), swapper.roomBytes(0))).containsExactly(30 * GIB, 0L);
    assertThat(swapper.isRoomComing(0)).isFalse();
  }

  @Test
  void aGroupOnBothSocketsHasBothAsItsFastTier() {
    Account both = group(terms(AutoPolicy.TYPE, null, 0, 100), List.of(0, 1), 0, 20, 30, 200);
    allot();
    assertThat(both.ladder().rungs()).containsExactly(List.of(0, 1), List.of(2));
    assertThat(List.of(both.residentBytes(0), both.roomBytes(0)))
        .containsExactly(50 * GIB, 150 * GIB);
  }

  @Property(tries = 300, seed = "1")
  void noNodeIsOverbookedAndLimitsAndMinimumsHold(@ForAll long seed) {
    Random random = new Random(seed);
    ArbiterTest fresh = new ArbiterTest();
    List<long[]> bounds = new ArrayList<>();
    for (int i = 0; i < 5; i++) {
      int min = random.nextInt(3) * random.nextInt(20);
      int limit = min + random.nextInt(80);
      Account account =
          fresh.group(
              terms(AutoPolicy.TYPE, limit, min, 1 + random.nextInt(500)),
              List.of(random.nextInt(2)),
              0,
              random.nextInt(21),
              random.nextInt(21),
              100);
      bid(account, random.nextInt(100), 1 + random.nextInt(9), random.nextDouble() / 10);
      bounds.add(new long[] {Math.min(min * GIB, account.residentBytes(0)), limit * GIB});
    }
    fresh.allot();
    long[] granted = new long[3];
    boolean[] unmet = new boolean[3];
    for (int i = 0; i < 5; i++) {
      Account account = fresh.accounts.get(i);
      for (int tier = 0; tier < 2; tier++) {
        Holding holding = account.holdings(tier).get(0);
        granted[holding.node] += holding.grant;
        unmet[holding.node] |= holding.grant < holding.demand;
      }
      assertThat(account.holdings(0).get(0).grant).isBetween(bounds.get(i)[0], bounds.get(i)[1]);
    }
    for (int node = 0; node < 2; node++) {
      assertThat(granted[node]).isBetween(unmet[node] ? 100 * GIB - 5000 : 0, 100 * GIB + GIB / 32);
    }
  }

  @Test
  void aNodesLastFreePagesAreRoomForHugePagesOnlyInWholeBlocks() {
    Account account = group(0, 99, 0, 10);
    host.free[0] = 30 * MIB;
    host.freeHuge = 10 * MIB;
    allot();
    assertThat(account.admissibleBytes(0)).isEqualTo(30 * MIB);
    assertThat(account.roomBytes(0)).isEqualTo(30 * MIB);
    assertThat(account.admissibleHugeBytes(0)).isEqualTo(4 * MIB);
    assertThat(account.fragmentedBytes(0)).as("so that the policy makes more").isEqualTo(26 * MIB);
    host.free[0] = GIB;
    allot();
    assertThat(account.admissibleHugeBytes(0)).isEqualTo(GIB - 64 * MIB);
    assertThat(account.admissibleBlockBytes(0)).isEqualTo(4 * MIB);
  }
}
