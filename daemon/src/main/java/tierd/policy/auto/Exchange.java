package tierd.policy.auto;

import static tierd.host.Units.PAGE;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.stream.IntStream;
import tierd.host.Units;
import tierd.policy.Tiers;
import tierd.policy.Windows;

/**
 * Decides how many pages of each cohort go where. From the top tier down, the hottest pages below
 * take free room and then displace the coldest residents, for as long as the saving pays for the
 * copies. What is displaced competes for the next tier in turn.
 */
final class Exchange {
  private static final double LASTING_SECONDS = 10;

  /** Most of the cost of moving a base page is bookkeeping, which a huge page pays once. */
  private static final double HUGE_DISCOUNT = 0.2;

  /** Part of a cohort, and the tier it is bound for. */
  static final class Parcel {
    final Cohort cohort;
    final int tier;
    long pages;

    Parcel(Cohort cohort, int tier, long pages) {
      this.cohort = cohort;
      this.tier = tier;
      this.pages = pages;
    }

    boolean rises() {
      return tier < cohort.tier();
    }
  }

  private final List<Parcel> parcels = new ArrayList<>();
  private final long[] roomPages;
  private final double margin;
  private final double moveCost;
  private final double lifetime;

  private Exchange(
      List<Cohort> cohorts, Tiers tiers, double margin, double moveCost, double lifetime) {
    cohorts.forEach(cohort -> parcels.add(new Parcel(cohort, cohort.tier(), cohort.pages())));
    roomPages =
        IntStream.range(0, tiers.count())
            .mapToLong(tier -> Math.floorDiv(tiers.roomBytes(tier), PAGE))
            .toArray();
    this.margin = margin;
    this.moveCost = moveCost;
    this.lifetime = lifetime;
  }

  /**
   * Returns the parcels that change tier.
   *
   * @param margin how many times hotter a page must be than the one it displaces
   * @param moveCost how many slow accesses it takes to lose as much time as moving 4 KiB does
   * @param lifetime seconds for which the rates are expected to hold
   */
  static List<Parcel> plan(
      List<Cohort> cohorts, Tiers tiers, double margin, double moveCost, double lifetime) {
    Exchange exchange = new Exchange(cohorts, tiers, margin, moveCost, lifetime);
    for (int tier = 0; tier < tiers.count() - 1; tier++) {
      // Others filling a node is no reason to leave it; our own excess and arrivals are.
      long owed =
          tier == 0
              ? Units.alignUp(tiers.excessBytes(), PAGE) / PAGE
              : Math.min(0, Math.floorDiv(tiers.roomBytes(tier), PAGE)) > exchange.roomPages[tier]
                  ? -exchange.roomPages[tier]
                  : 0;
      exchange.fill(tier, owed);
    }
    return exchange.parcels.stream()
        .filter(parcel -> parcel.pages > 0 && parcel.tier != parcel.cohort.tier())
        .toList();
  }

  private void fill(int tier, long owedPages) {
    Comparator<Parcel> coldestFirst = Comparator.comparingDouble(parcel -> parcel.cohort.rate());
    Deque<Parcel> victims =
        new ArrayDeque<>(
            parcels.stream()
                .filter(parcel -> parcel.tier == tier && parcel.pages > 0)
                .sorted(coldestFirst.thenComparing(parcel -> parcel.cohort.steady()))
                .toList());
    for (long owed = owedPages; owed > 0 && !victims.isEmpty(); ) {
      owed -= evict(victims, owed);
    }
    for (Parcel hot :
        parcels.stream()
            .filter(
                parcel ->
                    parcel.cohort.tier() > tier && parcel.tier > tier && parcel.cohort.steady())
            .sorted(coldestFirst.reversed())
            .toList()) {
      while (hot.pages > roomPages[tier]
          && !victims.isEmpty()
          && pays(hot.cohort, victims.getFirst().cohort.rate(), 2)) {
        evict(victims, hot.pages - roomPages[tier]);
      }
      if (pays(hot.cohort, 0, 1)) {
        long whole = Windows.pagesOf(hot.cohort.size());
        transfer(hot, tier, Math.min(hot.pages, Math.max(0, roomPages[tier]) / whole * whole));
      }
    }
  }

  private boolean pays(Cohort hot, double displacedRate, int copies) {
    boolean huge = hot.size() == Windows.HUGE;
    double cost = copies * moveCost * (huge ? HUGE_DISCOUNT : 1);
    // A huge page fills its one bit long before it would pay, so lasting heat is trusted.
    return hot.rate() > margin * displacedRate
        && ((hot.rate() - displacedRate) * lifetime > cost
            || (huge && hot.saturated() && lifetime >= LASTING_SECONDS));
  }

  private long evict(Deque<Parcel> victims, long wantedPages) {
    Parcel victim = victims.getFirst();
    long pages =
        Math.min(victim.pages, Units.alignUp(wantedPages, Windows.pagesOf(victim.cohort.size())));
    transfer(victim, victim.tier + 1, pages);
    if (victim.pages == 0) {
      victims.removeFirst();
    }
    return pages;
  }

  private void transfer(Parcel parcel, int tier, long pages) {
    parcel.pages -= pages;
    roomPages[parcel.tier] += pages;
    roomPages[tier] -= pages;
    parcels.add(new Parcel(parcel.cohort, tier, pages));
  }
}
