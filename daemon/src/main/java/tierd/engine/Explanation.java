package tierd.engine;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;

import java.util.BitSet;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import tierd.arbiter.Account;
import tierd.config.FastSize;
import tierd.config.GroupConfig;
import tierd.host.Mapping;
import tierd.host.PageState;
import tierd.host.Units;
import tierd.policy.MemoryMap;
import tierd.status.Status;
import tierd.text.Text;

/**
 * Says why a group's slow memory is slow, from a sample of its pages and the rules of admission.
 */
final class Explanation {
  private static final int PROBES = 8192;

  private enum Cause {
    CPUSET("is kept there by its cpuset; add a faster node to cpuset.mems"),
    INTERLEAVED(
        "is interleaved, so it is not moved; start the program without numactl --interleave"),
    GIGANTIC("is in 1 GiB pages, which are never moved; use 2 MiB pages"),
    BOUND(
        "is bound there by a memory policy; start the program without numactl --membind or a strict"
            + " numatune"),
    PINNED("is pinned by a device or a secure virtual machine, and cannot move until that lets go"),
    SHARED(
        "is shared after a fork, or with processes outside the group; 'move-shared: true' would"
            + " move it"),
    POOLED(
        "is in hugetlb pages, and may take no page of the fast tier's pool; see 'tierd doctor' and"
            + " move-hugetlb");

    private final String words;

    Cause(String words) {
      this.words = words;
    }
  }

  private final Group group;
  private final Account account;
  private final Map<Cause, Integer> probesByCause = new EnumMap<>(Cause.class);
  private int slowProbes;

  Explanation(Group group) {
    this.group = group;
    account = group.account;
  }

  String text() {
    Status.GroupStatus status = group.status();
    long slow = account.residentBytes() - account.residentBytes(0);
    StringBuilder text = new StringBuilder();
    text.append(
        Text.format(
            "%s: %s of %s is slow%n",
            Text.printable(status.title()),
            Text.bytes((double) slow),
            Text.bytes((double) account.residentBytes())));
    probe();
    double rest = (double) slow;
    for (Map.Entry<Cause, Integer> found : probesByCause.entrySet()) {
      double bytes = (double) slow * found.getValue() / slowProbes;
      line(text, bytes, found.getKey().words);
      rest -= bytes;
    }
    double inUse = group.gauge.slowBytesInUse();
    if (Double.isNaN(inUse)) {
      line(text, rest, "is idle, or else " + whyInUseIsSlow());
    } else {
      line(text, Math.min(rest, inUse), "is in use, but " + whyInUseIsSlow());
      line(
          text,
          rest - inUse,
          "is idle or nearly so, and costs little there; 'tierd restore' would bring it back");
    }
    line(
        text,
        (double) group.swap.swappedBytes(),
        "more is in swap, since it was idle; 'tierd restore' would bring it back");
    status
        .notes()
        .forEach(note -> text.append("  note: ").append(Text.printable(note)).append('\n'));
    return text.toString();
  }

  private static void line(StringBuilder text, double bytes, String words) {
    if (bytes >= PAGE) {
      text.append(Text.format("  %10s %s%n", Text.bytes(bytes), words));
    }
  }

  private String whyInUseIsSlow() {
    GroupConfig config = group.config();
    long fast = account.residentBytes(0);
    long slack = Math.max(2 * HUGE_PAGE, fast / 32);
    FastSize limit = config.fastLimit();
    if (account.isPaused()) {
      return "the group is paused; 'tierd resume' would let it move";
    } else if (!config.policy().movesMemory()) {
      return "policy " + config.policy().name() + " moves nothing; choose another";
    } else if (group.isDryRun()) {
      return "this is a dry run; start tierd without --dry-run";
    } else if (!group.plan().queue(true).isEmpty() && account.roomBytes(0) > slack) {
      return "it has not been moved yet; a higher migration-rate would be quicker";
    } else if (limit != null && fast + slack >= limit.of(account.residentBytes())) {
      return "the group is at its fast-limit of "
          + Text.bytes((double) limit.of(account.residentBytes()))
          + "; raise that";
    } else if (account.roomBytes(0) > slack) {
      return "too little to repay moving it, or only since a moment ago";
    } else if (account.isHeldToTarget()) {
      return "the slow-access-target allows that; a lower one would bring more back";
    } else if (account.allowanceBytes() <= fast + slack) {
      return "other groups have a claim on the fast tier too; raise this one's weight or fast-min";
    }
    return "the fast tier is full of memory that is as busy, or in no group; add DRAM, or put more"
        + " of the host in groups";
  }

  private void probe() {
    double step = Math.max((double) PAGE, (double) group.memory().bytes() / PROBES);
    double skip = step / 2;
    for (MemoryMap.Area area : group.memory().areas()) {
      LongStream.Builder chosen = LongStream.builder();
      for (; skip < area.end() - area.start(); skip += step) {
        // An interleave repeats, so even steps could all land on one node.
        long jitter = (long) (Units.uniform(area.start() + (long) skip) * Math.min(skip, step));
        chosen.add((area.start() + (long) skip - jitter) & -PAGE);
      }
      skip -= (double) (area.end() - area.start());
      probe(area.space(), chosen.build().toArray());
    }
  }

  private void probe(MemoryMap.Space space, long[] addresses) {
    MemoryObject object = group.object(space);
    if (object == null || addresses.length == 0) {
      return;
    }
    int[] states = new int[addresses.length];
    object.pages.sample(addresses, 0, addresses.length, states, false);
    for (int i = 0; i < states.length; i++) {
      Mapping mapping = object.firstMappingEndingAfter(addresses[i]);
      if (account.tierOf(states[i]) > 0 && mapping != null) {
        slowProbes++;
        Cause cause = causeOf(object, mapping, states[i]);
        if (cause != null) {
          probesByCause.merge(cause, 1, Integer::sum);
        }
      }
    }
  }

  private @Nullable Cause causeOf(MemoryObject object, Mapping mapping, int state) {
    List<Integer> fastNodes = account.ladder().nodes(0);
    BitSet bound = mapping.boundNodes();
    if (fastNodes.stream().noneMatch(object.allowedNodes::get)) {
      return Cause.CPUSET;
    } else if (mapping.interleaved()) {
      return Cause.INTERLEAVED;
    } else if (fastNodes.stream().noneMatch(node -> object.allows(mapping, node))) {
      return bound != null && bound.isEmpty() && PageState.pageBytes(state) > PAGE
          ? Cause.GIGANTIC
          : Cause.BOUND;
    } else if (PageState.has(state, PageState.PINNED)) {
      return Cause.PINNED;
    } else if (PageState.has(state, PageState.SHARED) && !group.config().moveShared()) {
      return Cause.SHARED;
    }
    return mapping.pooled() && account.poolRoomBytes(0) == 0 ? Cause.POOLED : null;
  }
}
