package tierd.policy.auto;

import static tierd.host.Units.PAGE;

import java.util.ArrayList;
import java.util.List;
import tierd.policy.Bid;
import tierd.policy.PolicyContext;
import tierd.policy.internal.Belief;
import tierd.policy.internal.Cohort;
import tierd.policy.internal.Estimate;
import tierd.policy.internal.GroupFacts;
import tierd.policy.internal.Rate;

/**
 * Tells the arbiter what the {@link Estimate} says the group has a use for. It bids for the memory
 * that is in use, and says how much is idle, and how much else would repay an exchange with idle
 * memory. A bid that is too low does no harm, because a page is looked at before it is given up.
 */
final class Bidder {
  private final PolicyContext context;

  Bidder(PolicyContext context) {
    this.context = context;
  }

  void bid(Estimate estimate, Price price, double inUseRate, long newbornBytes) {
    List<Bid> bids = new ArrayList<>();
    for (int tier = 0; tier < context.tiers().count() - 1; tier++) {
      bids.add(bidFor(tier, estimate, inUseRate));
    }
    context.bid(bids);
    long idle = -newbornBytes;
    long usedSlow = 0;
    for (Estimate.Part part : estimate.parts()) {
      boolean huge = Cohort.isHuge(part.lot());
      if (Cohort.isStuck(part.lot()) || Cohort.isPooled(part.lot())) {
        continue;
      }
      if (part.tier() == 0) {
        idle +=
            price.isIdle(price.outlook(part.rate(), Belief.usualRateOf(part.lot())), huge)
                ? part.bytes()
                : 0;
      } else if (part.rate().lower() < inUseRate
          && price.paysToExchange(part.rate(), huge, Rate.exactly(0), huge)) {
        usedSlow += part.bytes();
      }
    }
    idle = Math.max(0, idle);
    // Its own idle memory makes way first, and room that the brake would not let it take is no use.
    usedSlow = GroupFacts.of(context).isBraked() ? 0 : usedSlow;
    context.offerIdle(Math.max(0, idle - usedSlow), Math.max(0, usedSlow - idle));
  }

  private static Bid bidFor(int tier, Estimate estimate, double inUseRate) {
    double pages = 0;
    double accesses = 0;
    double sparePages = 0;
    double spareAccesses = 0;
    for (Estimate.Part part : estimate.parts()) {
      boolean wanted =
          part.tier() <= tier
              ? part.rate().mean() >= inUseRate
              : part.rate().lower() >= inUseRate && !Cohort.isStuck(part.lot());
      if (wanted) {
        pages += part.pages();
        accesses += part.pages() * part.rate().mean();
      } else if (part.tier() == tier) {
        sparePages += part.pages();
        spareAccesses += part.pages() * part.rate().mean();
      }
    }
    return new Bid(
        (long) (pages * PAGE),
        accesses / Math.max(1, pages),
        spareAccesses / Math.max(1, sparePages));
  }
}
