package tierd.policy.idt;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tierd.learn.ppo.PpoAgent;
import tierd.policy.Learning;
import tierd.policy.Move;
import tierd.policy.PolicyContext;
import tierd.policy.Reading;
import tierd.policy.Tiers;

/** Section 4.2.2: from the lowest tier up, demotes the old and idle regions of each full tier. */
final class Demoter {
  private final PolicyContext context;
  private final IdtSettings settings;
  private final Watermarks watermarks;
  private final Learning.@Nullable Handle<PpoAgent> agent;
  private final List<ThresholdChooser> choosers = new ArrayList<>();

  /** Tiers where aggressive demotion was planned and no page has left since. */
  private final BitSet stuck = new BitSet();

  Demoter(PolicyContext context, IdtSettings settings, Watermarks watermarks) {
    this.context = context;
    this.settings = settings;
    this.watermarks = watermarks;
    agent =
        settings.threshold().equals("agent")
            ? context
                .learning()
                .open(
                    new Learning.Request<>(
                        PpoAgent.KIND, PpoAgent.KIND, PpoAgent::new, settings.model()))
            : null;
  }

  ThresholdChooser chooser(int tier) {
    while (choosers.size() <= tier) {
      choosers.add(new ThresholdChooser(settings, agent, context.seed() + choosers.size()));
    }
    return choosers.get(tier);
  }

  void demoted(int fromTier, long bytes) {
    chooser(fromTier).demoted(bytes);
    stuck.clear(fromTier);
  }

  void plan(Regions regions, long now) {
    Tiers tiers = context.tiers();
    for (int tier = tiers.count() - 2; tier >= 0; tier--) {
      int current = tier;
      int[] residents =
          IntStream.range(0, regions.size)
              .filter(region -> tiers.tierOf(regions.state[region]) == current)
              .toArray();
      if (residents.length > 0 && watermarks.needsDemotion(tier)) {
        planTier(regions, residents, tier, now);
      } else {
        stuck.clear(tier);
      }
    }
  }

  private void planTier(Regions regions, int[] residents, int tier, long now) {
    IntSummaryStatistics freq =
        Arrays.stream(residents).map(region -> regions.freq[region]).summaryStatistics();
    boolean aggressive = watermarks.isCritical(tier);
    int idleFreq = aggressive ? (freq.getMin() + freq.getMax()) / 2 : freq.getMin();
    int[] idle =
        Arrays.stream(residents).filter(region -> regions.freq[region] <= idleFreq).toArray();
    int[] ages = Arrays.stream(idle).map(region -> regions.age[region]).sorted().toArray();
    double threshold =
        chooser(tier)
            .threshold(
                IntStream.rangeClosed(0, 4)
                    .mapToDouble(q -> ages[(ages.length - 1) * q / 4])
                    .toArray(),
                context.tiers().residentBytes(tier),
                now);

    boolean lastResort = aggressive && stuck.get(tier);
    stuck.set(tier, aggressive);
    List<Move> moves = new ArrayList<>();
    for (int region : lastResort ? residents : idle) {
      if (lastResort || regions.age[region] >= threshold) {
        double coldness =
            1e9 * tier - 1e6 * regions.lastRate[region] + Math.log1p(regions.age[region]);
        moves.add(
            regions.move(
                region,
                tier + 1,
                aggressive ? Move.Reason.AGGRESSIVE : Move.Reason.COLD,
                coldness));
      }
    }
    moves.sort(Comparator.comparingDouble(Move::priority).reversed());
    // The last resort may take hot regions, so it takes only enough to leave the critical zone.
    long left =
        lastResort
            ? context.tiers().excessBytes() + context.tiers().residentBytes(tier) / 20
            : Long.MAX_VALUE;
    for (int i = 0; i < moves.size() && left >= 0; i++) {
      context.plan().add(moves.get(i));
      left -= moves.get(i).end() - moves.get(i).start();
    }
  }

  List<Reading> readings() {
    return IntStream.range(0, choosers.size())
        .boxed()
        .flatMap(tier -> choosers.get(tier).readings(tier).stream())
        .toList();
  }
}
