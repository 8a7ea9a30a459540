package tierd.sim;

import static tierd.host.Units.GIB;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.math.BigDecimal;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import tierd.host.internal.Costs;

/**
 * What accesses and migrations cost, by equations 2 and 3 of the TransMigrator paper.
 *
 * @param migrationNanos the time to move 4 KiB
 */
public record Machine(List<Tier> tiers, double migrationNanos) {
  /** The paper's 380 DRAM accesses. */
  private static final double MIGRATION_NANOS = 5700;

  static final int LINE_BYTES = 64;

  /**
   * {@code nvm} is the paper's Table 8. The other latencies are typical values, not measurements.
   */
  public static final NavigableMap<String, Machine> PRESETS =
      Collections.unmodifiableNavigableMap(
          new TreeMap<>(
              Map.of(
                  "cxl",
                      new Machine(List.of(Tier.dram(100, 1), Tier.dram(250, 1)), MIGRATION_NANOS),
                  "nvm",
                      new Machine(List.of(Tier.dram(15, 1), Tier.nvm(50, 150, 1)), MIGRATION_NANOS),
                  "idt",
                      new Machine(
                          List.of(
                              Tier.dram(90, 1),
                              Tier.dram(145, 1),
                              Tier.nvm(275, 275, 8),
                              Tier.nvm(340, 340, 8)),
                          MIGRATION_NANOS))));

  /**
   * One kind of memory. Energy is in mJ per GB moved and static power in mW per GB.
   *
   * @param size capacity as a multiple of the fast tier's; the last tier holds whatever is left
   * @param bytesPerSecond its peak bandwidth, or zero if load never slows it
   */
  public record Tier(
      double readNanos,
      double writeNanos,
      double readEnergy,
      double writeEnergy,
      double staticPower,
      double size,
      double bytesPerSecond) {
    public Tier(
        double readNanos,
        double writeNanos,
        double readEnergy,
        double writeEnergy,
        double staticPower,
        double size) {
      this(readNanos, writeNanos, readEnergy, writeEnergy, staticPower, size, 0);
    }

    public Tier withBandwidth(double peak) {
      return new Tier(readNanos, writeNanos, readEnergy, writeEnergy, staticPower, size, peak);
    }

    public static Tier dram(double nanos, double size) {
      return new Tier(nanos, nanos, 12.1857, 3.0469, 100, size);
    }

    static Tier nvm(double readNanos, double writeNanos, double size) {
      return new Tier(readNanos, writeNanos, 15.62, 150, 1, size);
    }
  }

  int[] capacities(int pages, double fastRatio) {
    // In decimal, so that 0.29 of 100 pages is 29.
    int fast = BigDecimal.valueOf(fastRatio).multiply(BigDecimal.valueOf(pages)).intValue();
    int[] capacities = new int[tiers.size()];
    Arrays.setAll(
        capacities,
        tier ->
            tier == 0
                ? fast
                : tier == tiers.size() - 1
                    ? pages
                    : (int) Math.min(pages, fast * tiers.get(tier).size()));
    return capacities;
  }

  /** Its program does nothing but wait for memory, and for the whole of each move. */
  Costs costs() {
    double fast = (tiers.get(0).readNanos() + tiers.get(0).writeNanos()) / 2;
    Tier last = tiers.get(tiers.size() - 1);
    double slow = (last.readNanos() + last.writeNanos()) / 2;
    return new Costs(1, fast, Math.max(1, slow - fast), migrationNanos, migrationNanos, 1, 0);
  }

  double nanos(Traffic traffic) {
    double nanos = traffic.migratedPages() * migrationNanos + traffic.queuedNanos;
    for (int tier = 0; tier < tiers.size(); tier++) {
      nanos +=
          traffic.reads[tier] * tiers.get(tier).readNanos()
              + traffic.writes[tier] * tiers.get(tier).writeNanos();
    }
    return nanos;
  }

  double millijoules(Traffic traffic, long[] capacityBytes) {
    double seconds = nanos(traffic) / SECOND;
    double energy = 0;
    for (int i = 0; i < tiers.size(); i++) {
      Tier tier = tiers.get(i);
      energy +=
          (traffic.reads[i] * LINE_BYTES + traffic.pagesOut[i] * PAGE) * tier.readEnergy()
              + (traffic.writes[i] * LINE_BYTES + traffic.pagesIn[i] * PAGE) * tier.writeEnergy()
              + capacityBytes[i] * tier.staticPower() * seconds;
    }
    return energy / GIB;
  }
}
