package tierd.config;

import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import tierd.host.Selector;
import tierd.policy.Params;
import tierd.policy.PolicyType;
import tierd.text.Values;

/**
 * How one group is tiered.
 *
 * @param moveShared whether any page may move, whoever else maps it
 * @param moveOwnSegments whether shared memory may move when only this group maps it
 * @param moveHugetlb whether hugetlb pages may take free pages of other nodes' pools
 * @param slowAccessTarget the share of accesses that may be slow, or zero for no target
 * @param swap whether cold memory may go to the host's swap
 * @param swapStallTarget the share of time that the group may wait for swap
 */
public record GroupConfig(
    Selector selector,
    PolicyType policy,
    Params params,
    @Nullable FastSize fastLimit,
    FastSize fastMin,
    int weight,
    boolean moveShared,
    boolean moveOwnSegments,
    boolean moveHugetlb,
    double slowAccessTarget,
    boolean swap,
    double swapStallTarget) {
  public static final int DEFAULT_WEIGHT = 100;
  static final double DEFAULT_STALL_TARGET = 0.005;

  public GroupConfig(
      Selector selector,
      PolicyType policy,
      Params params,
      @Nullable FastSize fastLimit,
      FastSize fastMin,
      int weight,
      boolean moveShared,
      boolean moveOwnSegments,
      boolean moveHugetlb,
      double slowAccessTarget) {
    this(
        selector,
        policy,
        params,
        fastLimit,
        fastMin,
        weight,
        moveShared,
        moveOwnSegments,
        moveHugetlb,
        slowAccessTarget,
        false,
        DEFAULT_STALL_TARGET);
  }

  public GroupConfig(
      Selector selector,
      PolicyType policy,
      Params params,
      @Nullable FastSize fastLimit,
      FastSize fastMin,
      int weight,
      boolean moveShared) {
    this(selector, policy, params, fastLimit, fastMin, weight, moveShared, moveShared, true, 0);
  }

  public static GroupConfig of(Selector selector, PolicyType policy, Params params) {
    return new GroupConfig(
        selector, policy, params, null, FastSize.ZERO, DEFAULT_WEIGHT, false, true, true, 0);
  }

  public String name() {
    return selector.name();
  }

  /** Returns whether what a policy has learned under this config still holds under another. */
  public boolean hasSamePolicyAs(GroupConfig other) {
    return policy.name().equals(other.policy.name()) && params.equals(other.params);
  }

  Map<String, Object> toDocument() {
    Map<String, Object> document = new LinkedHashMap<>();
    document.put("name", name());
    document.put(
        "cgroup", selector.cgroups().size() == 1 ? selector.cgroups().get(0) : selector.cgroups());
    if (!selector.pods().isEmpty()) {
      document.put("pods", selector.pods().stream().map(PodsReader::toDocument).toList());
    }
    if (!selector.exclude().isEmpty()) {
      document.put("exclude", selector.exclude());
    }
    if (!selector.podsMayOptOut()) {
      document.put("pods-may-opt-out", false);
    }
    document.put("split", selector.split());
    document.put("policy", policy.name());
    document.put("params", params.values());
    if (fastLimit != null) {
      document.put("fast-limit", fastLimit.spelling());
    }
    document.put("fast-min", fastMin.spelling());
    if (slowAccessTarget > 0) {
      document.put("slow-access-target", Values.spellPercentage(slowAccessTarget));
    }
    if (swap || swapStallTarget != DEFAULT_STALL_TARGET) {
      document.put("swap", swap);
      document.put("swap-stall-target", Values.spellPercentage(swapStallTarget));
    }
    document.put("weight", weight);
    document.put("move-shared", moveShared);
    document.put("move-own-segments", moveOwnSegments);
    document.put("move-hugetlb", moveHugetlb);
    document.put("move-cache", selector.withCache());
    return document;
  }
}
