package tierd.policy.auto;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;

import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import tierd.host.Units;
import tierd.host.internal.Costs;
import tierd.policy.internal.Cohort;
import tierd.policy.internal.Rate;

/**
 * Decides how much of each lot goes where. From the fastest tier down, debts are paid with the
 * coldest memory, and then the busiest memory below takes the free room and the place of the
 * coldest, for as long as the {@link Price} says that it pays.
 */
final class Market {
  /** Pages of one lot that could move. */
  static final class Offer {
    final int lot;
    final int tier;
    final boolean huge;
    final boolean newborn;
    boolean swept;
    final Rate rate;

    /** The rate by its pages' own history. */
    final double usual;

    /** What has been decided, in bytes for each tier. */
    final long[] goingTo;

    long bytes;

    Offer(int lot, boolean newborn, Rate rate, double usual, int tiers) {
      this.lot = lot;
      tier = Cohort.tier(lot);
      huge = Cohort.isHuge(lot);
      this.usual = usual;
      this.newborn = newborn;
      this.rate = rate;
      goingTo = new long[tiers];
    }

    /** Pages that take turns are all used alike, whichever of them is busier at the moment. */
    boolean hasBeenBusierThan(Offer other) {
      if (swept) {
        return Cohort.level(other.lot) == 0;
      }
      return usual > other.usual || Cohort.level(lot) > Cohort.level(other.lot) + 1;
    }

    long pageBytes() {
      return huge ? HUGE_PAGE : PAGE;
    }
  }

  /** One tier's figures, as {@link Tiers} has them. Room follows the decisions. */
  static final class Standing {
    long room;
    long fragmented;

    /** Whether huge pages are to go into the fragmented part of its room. */
    boolean takesFragments;

    long owed;
    long owedInUse;
    long idleWanted;

    /** Whether it is some socket's fast tier, where idle memory would only be in the way again. */
    boolean fast;
  }

  private final List<Standing> standings;
  private final Price price;
  private final double inUseRate;
  private long promotable;
  private long demotable;
  private double gain;
  private boolean maySplit = true;
  private double admissible = Double.POSITIVE_INFINITY;
  private double firstTierRate = Double.POSITIVE_INFINITY;

  /** At most {@code mostBytes} move each way. */
  Market(List<Standing> standings, Price price, double inUseRate, long mostBytes) {
    this.standings = standings;
    this.price = price;
    this.inUseRate = inUseRate;
    promotable = mostBytes;
    demotable = mostBytes;
  }

  /** Returns the accesses a second that the decisions make faster, less those made slower. */
  double gain() {
    return gain;
  }

  /**
   * Keeps memory that is busier than this from being promoted to any tier but the first, while that
   * takes all.
   */
  void holdBack(double rate) {
    firstTierRate = rate;
  }

  /**
   * Lets so many accesses a second into the first tier. Below zero, that many are sent out of it.
   */
  void balance(double accesses) {
    admissible = accesses;
  }

  /** Says whether a busy huge page may go into scattered room, where the kernel may split it. */
  void maySplit(boolean may) {
    maySplit = may;
  }

  void clear(Collection<Offer> offers) {
    for (int tier = 0; tier < standings.size() - 1; tier++) {
      int here = tier;
      List<Offer> victims =
          offers.stream()
              .filter(offer -> offer.tier == here)
              .sorted(Comparator.comparingDouble(offer -> offer.rate.mean()))
              .toList();
      payDebts(standings.get(tier), victims);
      if (tier == 0) {
        relieve(victims);
      }
      offers.stream()
          .filter(offer -> offer.tier > here && price.paysToFill(offer.rate, offer.huge))
          .filter(
              offer ->
                  here == 0 || Double.isFinite(admissible) || offer.rate.lower() <= firstTierRate)
          .sorted(Comparator.comparingDouble(offer -> -offer.rate.lower()))
          .forEachOrdered(candidate -> promote(candidate, here, victims));
    }
  }

  private void payDebts(Standing standing, List<Offer> victims) {
    long paid = 0;
    for (Offer victim : victims) {
      long due = victim.rate.mean() < inUseRate ? standing.owed : standing.owedInUse;
      if (!victim.newborn && price.isIdle(victim.rate, victim.huge)) {
        due += standing.idleWanted;
      }
      paid += demote(victim, due - paid);
    }
  }

  /** The busiest memory takes the most load off a tier for each page that moves. */
  private void relieve(List<Offer> coldestFirst) {
    double excess = -admissible;
    for (int i = coldestFirst.size() - 1; i >= 0 && excess > 0; i--) {
      Offer busy = coldestFirst.get(i);
      if (busy.rate.lower() >= inUseRate) {
        excess -= busy.rate.mean() / PAGE * demote(busy, bytesWith(excess, busy));
      }
    }
  }

  /** Returns the whole pages of an offer that have at most so many accesses a second. */
  private static long bytesWith(double accesses, Offer offer) {
    return (long) Math.max(0, accesses / offer.rate.mean() * PAGE) & -offer.pageBytes();
  }

  private void promote(Offer candidate, int tier, List<Offer> victims) {
    Standing standing = standings.get(tier);
    long wanted = Math.min(candidate.bytes, Units.alignUp(promotable, candidate.pageBytes()));
    wanted = tier == 0 ? Math.min(wanted, bytesWith(admissible, candidate)) : wanted;
    long roomAtHand = standing.room - (candidate.huge ? standing.fragmented : 0);
    List<Offer> beaten =
        wanted > Math.max(0, roomAtHand)
            ? victims.stream().filter(victim -> beats(candidate, victim)).toList()
            : List.of();
    long risked = splitsWorthRisking(candidate, standing, beaten);
    for (Offer victim : beaten) {
      if (candidate.huge && victim.huge) {
        // A page in use is not given up for room that compaction can probably make.
        long compacted = risked > 0 && victim.rate.lower() >= inUseRate ? compactable(standing) : 0;
        demote(victim, wanted - standing.room + standing.fragmented - compacted);
      }
    }
    for (Offer victim : beaten) {
      // Idle pages do not come back, so the room that they leave can grow into whole blocks.
      if (risked > 0 || price.isIdle(victim.rate, victim.huge)) {
        demote(victim, wanted - standing.room + Math.max(0, standing.fragmented - risked));
      }
    }
    long usable = standing.room - Math.max(0, standing.fragmented - risked);
    long bytes = Math.min(wanted, Math.max(0, usable)) & -candidate.pageBytes();
    standing.takesFragments |=
        candidate.huge && bytes > 0 && bytes > standing.room - standing.fragmented;
    standing.fragmented =
        Math.max(
            0, Math.min(standing.fragmented - (candidate.huge ? 0 : bytes), standing.room - bytes));
    promotable = Math.max(0, promotable - bytes);
    gain += candidate.rate.mean() * bytes / PAGE;
    admissible -= tier == 0 ? candidate.rate.mean() * bytes / PAGE : 0;
    send(candidate, tier, bytes);
  }

  /**
   * Returns how much of an offer may go into scattered room. The kernel may split a huge page
   * there, which is worth it only for one in use, and in the last of that room only if it would
   * otherwise displace base pages.
   */
  private long splitsWorthRisking(Offer candidate, Standing standing, List<Offer> beaten) {
    if (!candidate.huge) {
      return Long.MAX_VALUE;
    } else if (!maySplit || candidate.rate.lower() < inUseRate) {
      return 0;
    }
    long baseBytes =
        beaten.stream().filter(victim -> !victim.huge).mapToLong(victim -> victim.bytes).sum();
    return (compactable(standing) + baseBytes) & -HUGE_PAGE;
  }

  private static long compactable(Standing standing) {
    return Math.max(0, standing.fragmented - Costs.LAST_FREE_BYTES);
  }

  private boolean beats(Offer candidate, Offer victim) {
    return candidate.hasBeenBusierThan(victim)
        && price.paysToExchange(candidate.rate, candidate.huge, victim.rate, victim.huge);
  }

  /** Returns the bytes that go, which are whole pages. */
  private long demote(Offer victim, long wanted) {
    if (wanted <= 0) {
      return 0;
    }
    long bytes =
        Math.min(
            victim.bytes,
            Units.alignUp(Math.max(0, Math.min(wanted, demotable)), victim.pageBytes()));
    boolean idle = price.isIdle(victim.rate, victim.huge);
    long left = bytes;
    for (boolean choosy : new boolean[] {idle, false}) {
      for (int tier = victim.tier + 1; tier < standings.size(); tier++) {
        Standing below = standings.get(tier);
        long fitting = choosy && below.fast ? 0 : Math.min(left, Math.max(0, below.room));
        left -= send(victim, tier, fitting & -victim.pageBytes());
      }
    }
    // With no room below, the promotions that come next will make some.
    send(victim, standings.size() - 1, left);
    standings.get(victim.tier).fragmented += victim.huge ? 0 : bytes;
    demotable -= bytes;
    gain -= victim.rate.mean() * bytes / PAGE;
    return bytes;
  }

  private long send(Offer offer, int tier, long bytes) {
    offer.bytes -= bytes;
    offer.goingTo[tier] += bytes;
    standings.get(tier).room -= bytes;
    standings.get(offer.tier).room += bytes;
    return bytes;
  }
}
