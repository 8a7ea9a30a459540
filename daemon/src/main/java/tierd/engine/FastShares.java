package tierd.engine;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import tierd.config.FastSize;

/**
 * Divides a fast tier among the groups that share it. Each gets the same amount per unit of weight,
 * but no less than its minimum and no more than its limit or its size.
 */
final class FastShares {
  /** What one group asks for, in bytes. */
  record Claim(long min, long demand, int weight) {}

  private FastShares() {}

  static void allot(Collection<Group> groups) {
    Map<List<Integer>, List<Group>> byFastTier = new HashMap<>();
    for (Group group : groups) {
      FastSize limit = group.config().fastLimit();
      long resident = group.tiers.residentBytes();
      group.tiers.allow(
          limit == null
              ? Long.MAX_VALUE
              : Math.max(limit.of(resident), group.config().fastMin().of(resident)));
      if (group.hasMemory() && !group.config().policy().name().equals("observe")) {
        byFastTier
            .computeIfAbsent(group.tiers.ladder().nodes(0), nodes -> new ArrayList<>())
            .add(group);
      }
    }
    byFastTier.values().stream()
        .filter(rivals -> rivals.size() > 1)
        .forEach(FastShares::allotAmong);
  }

  private static void allotAmong(List<Group> rivals) {
    long pool =
        Math.max(0, rivals.get(0).tiers.nodeRoomBytes(0))
            + rivals.stream().mapToLong(group -> group.tiers.residentBytes(0)).sum();
    List<Claim> claims =
        rivals.stream()
            .map(
                group -> {
                  long demand = Math.min(group.tiers.residentBytes(), group.tiers.allowanceBytes());
                  return new Claim(
                      Math.min(demand, group.config().fastMin().of(group.tiers.residentBytes())),
                      demand,
                      group.config().weight());
                })
            .toList();
    long[] shares = divide(pool, claims);
    for (int i = 0; i < shares.length; i++) {
      if (shares[i] < claims.get(i).demand()) {
        rivals.get(i).tiers.allow(shares[i]);
      }
    }
  }

  static long[] divide(long pool, List<Claim> claims) {
    long minimums = claims.stream().mapToLong(Claim::min).sum();
    if (minimums > pool) {
      return claims.stream()
          .mapToLong(claim -> (long) ((double) claim.min() * pool / minimums))
          .toArray();
    }
    long low = 0;
    for (long high = pool + 1; low + 1 < high; ) {
      long level = (low + high) >>> 1;
      if (Arrays.stream(atLevel(level, claims)).sum() <= pool) {
        low = level;
      } else {
        high = level;
      }
    }
    return atLevel(low, claims);
  }

  private static long[] atLevel(long bytesPerWeight, List<Claim> claims) {
    return claims.stream()
        .mapToLong(
            claim ->
                Math.max(claim.min(), Math.min(claim.demand(), bytesPerWeight * claim.weight())))
        .toArray();
  }
}
