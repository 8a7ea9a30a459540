package tierd.policy.auto;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.GIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.host.internal.Costs;
import tierd.policy.internal.Rate;

class MarketTest {
  private static final Price PRICE = Price.of(Costs.ONE_MISS, 600, 1);

  private static Market.Offer offer(int tier, double rate, long bytes, int tiers) {
    Market.Offer offer = new Market.Offer(tier << 14, false, Rate.exactly(rate), rate, tiers);
    offer.bytes = bytes;
    assertThat(offer.tier).isEqualTo(tier);
    return offer;
  }

  private static List<Market.Standing> standings(long... rooms) {
    List<Market.Standing> standings = new ArrayList<>();
    for (long room : rooms) {
      standings.add(new Market.Standing());
      standings.get(standings.size() - 1).room = room;
    }
    return standings;
  }

  @Property(seed = "1", tries = 300)
  void nothingIsOverfilledAndOnlyColderMemoryMakesWay(@ForAll @IntRange(max = 1 << 20) int seed) {
    Random random = new Random(seed);
    List<Market.Offer> offers =
        IntStream.range(0, 12)
            .mapToObj(
                i ->
                    offer(
                        i % 2,
                        Math.pow(10, 5 * random.nextDouble() - 3),
                        PAGE * (1 + random.nextInt(999)),
                        2))
            .toList();
    long room = PAGE * random.nextInt(500);
    new Market(standings(room, GIB), PRICE, 1, GIB).clear(offers);
    long promoted = offers.stream().mapToLong(offer -> offer.goingTo[0]).sum();
    long demoted = offers.stream().mapToLong(offer -> offer.goingTo[1]).sum();
    assertThat(promoted).isBetween(demoted, demoted + room);
    for (Market.Offer down : offers) {
      for (Market.Offer up : offers) {
        assertThat(down.goingTo[1] > 0 && up.goingTo[0] > 0 && up.rate.mean() < down.rate.mean())
            .isFalse();
      }
    }
  }

  @Test
  void aNodeInsideItsReserveMakesRoomForThePromotionsToo() {
    Market.Offer cold = offer(0, 0, 100 * MIB, 2);
    Market.Offer hot = offer(1, 10, 10 * MIB, 2);
    new Market(standings(-6 * MIB, GIB), PRICE, 1, GIB).clear(List.of(cold, hot));
    assertThat(List.of(cold.goingTo[1], hot.goingTo[0])).containsExactly(16 * MIB, 10 * MIB);
  }

  @Test
  void memoryInUseLeavesOnlyForADebtThatSaysSo() {
    Market.Offer spare = offer(0, 0.1, 10 * MIB, 2);
    Market.Offer used = offer(0, 10, 100 * MIB, 2);
    List<Market.Standing> standings = standings(0, GIB);
    standings.get(0).owed = 50 * MIB;
    standings.get(0).owedInUse = 15 * MIB;
    new Market(standings, PRICE, 1, GIB).clear(List.of(used, spare));
    assertThat(List.of(spare.goingTo[1], used.goingTo[1])).containsExactly(10 * MIB, 5 * MIB);
  }

  @Test
  void idleMemoryPassesOverOtherSocketsDramToTheNearestTierWithRoom() {
    Market.Offer idle = offer(0, 0, 10 * MIB, 4);
    List<Market.Standing> standings = standings(0, GIB, 6 * MIB, GIB);
    standings.get(0).idleWanted = GIB;
    standings.get(1).fast = true;
    new Market(standings, PRICE, 1, GIB).clear(List.of(idle));
    assertThat(idle.goingTo).containsExactly(0, 0, 6 * MIB, 4 * MIB);
  }

  @ParameterizedTest
  @CsvSource({"true, 20, 20", "false, 0, 20"})
  void aHugePageTakesScatteredRoomOnlyAsALastResort(
      boolean victimIsHuge, int demotedMiB, int promotedMiB) {
    Market.Offer cold = new Market.Offer(victimIsHuge ? 2 << 12 : 0, false, Rate.exactly(0), 0, 2);
    Market.Offer hot = new Market.Offer(2 << 12 | 1 << 14, false, Rate.exactly(10), 10, 2);
    cold.bytes = 100 * MIB;
    hot.bytes = 20 * MIB;
    List<Market.Standing> tiers = standings(30 * MIB, GIB);
    tiers.get(0).fragmented = 30 * MIB;
    new Market(tiers, PRICE, 1, GIB).clear(List.of(hot));
    assertThat(hot.goingTo[0]).as("with nothing colder there").isZero();
    new Market(tiers, PRICE, 1, GIB).clear(List.of(cold, hot));
    assertThat(List.of(cold.goingTo[1], hot.goingTo[0]))
        .containsExactly(demotedMiB * MIB, promotedMiB * MIB);
  }

  @ParameterizedTest
  @CsvSource({
    "true, 1, 40, 20, 0",
    "true, 1, 4, 8, 4",
    "true, 1, 1, 4, 1",
    "false, 1, 4, 4, 4",
    "true, 11, 4, 4, 4"
  })
  void hugePagesRiskASplitOnlyIfInUseAndAsFarAsTheyBeatBasePages(
      boolean maySplit, double inUseRate, int baseMiB, int promotedMiB, int demotedBaseMiB) {
    Market.Offer cold = new Market.Offer(2 << 12, false, Rate.exactly(0), 0, 2);
    Market.Offer coldBase = new Market.Offer(0, false, Rate.exactly(0), 0, 2);
    Market.Offer hot = new Market.Offer(2 << 12 | 1 << 14, false, Rate.exactly(10), 10, 2);
    cold.bytes = 4 * MIB;
    coldBase.bytes = baseMiB * MIB;
    hot.bytes = 20 * MIB;
    List<Market.Standing> tiers = standings(30 * MIB, GIB);
    tiers.get(0).fragmented = 30 * MIB;
    Market market = new Market(tiers, PRICE, inUseRate, GIB);
    market.maySplit(maySplit);
    market.clear(List.of(cold, coldBase, hot));
    assertThat(tiers.get(0).takesFragments).isEqualTo(promotedMiB > 4);
    assertThat(hot.goingTo[0]).isEqualTo(promotedMiB * MIB);
    assertThat(coldBase.goingTo[1]).isEqualTo(demotedBaseMiB * MIB);
  }

  @ParameterizedTest
  @CsvSource({"10, 0, 20, 20", "10, 2, 0, 20", "0.5, 0, 20, 20", "0.5, 2, 0, 0"})
  void compactionIsCountedOnOnlyWhereNothingUnusedCanMakeWayForAPageInUse(
      double rate, double victimRate, int demotedMiB, int promotedMiB) {
    Market.Offer victim = new Market.Offer(2 << 12, false, Rate.exactly(victimRate), victimRate, 2);
    Market.Offer page = new Market.Offer(2 << 12 | 1 << 14, false, Rate.exactly(rate), rate, 2);
    victim.bytes = 100 * MIB;
    page.bytes = 20 * MIB;
    List<Market.Standing> tiers = standings(GIB, GIB);
    tiers.get(0).fragmented = GIB;
    new Market(tiers, PRICE, 1, GIB).clear(List.of(victim, page));
    assertThat(List.of(victim.goingTo[1], page.goingTo[0]))
        .containsExactly(demotedMiB * MIB, promotedMiB * MIB);
  }
}
