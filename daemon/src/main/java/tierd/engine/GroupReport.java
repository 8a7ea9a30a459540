package tierd.engine;

import static tierd.host.Units.MIB;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tierd.host.Census;
import tierd.host.ProcessSnapshot;
import tierd.policy.Policy;
import tierd.policy.Reading;
import tierd.status.Status;
import tierd.text.Text;

/** Puts a group's state into figures and words for the operator. */
record GroupReport(
    Group group,
    Census.@Nullable Members members,
    GroupMemory objects,
    @Nullable Policy policy,
    Group.Surroundings surroundings) {
  private boolean isConfined(ProcessSnapshot process) {
    return !process.id().isFile()
        && process.allowedNodes().stream()
                .map(group.account::tierOfNode)
                .filter(tier -> tier >= 0)
                .distinct()
                .count()
            < 2;
  }

  private List<String> notes() {
    List<String> notes = new ArrayList<>(members == null ? List.of() : members.notes());
    if (group.account.isPaused()) {
      notes.add("it is paused; 'tierd resume' lets its memory move again");
    }
    notes.addAll(objects.notes());
    if (group.inventory().interleavedBytes >= MIB) {
      notes.add(
          Text.bytes((double) group.inventory().interleavedBytes)
              + " is interleaved, so it is not moved; start it without numactl --interleave");
    }
    if (group.inventory().boundBytes >= MIB) {
      notes.add(
          Text.bytes((double) group.inventory().boundBytes)
              + " is bound to one tier by a memory policy, so it is not moved; start it without"
              + " numactl --membind");
    }
    notes.addAll(group.gauge.notes());
    notes.addAll(group.swap.notes());
    long confined =
        members == null ? 0 : members.processes().stream().filter(this::isConfined).count();
    if (confined > 0 && group.account.count() > 1) {
      notes.add(
          confined
              + " processes cannot be tiered, since their cpuset allows the nodes of one tier only;"
              + " in Kubernetes, the Static Memory Manager does this to Guaranteed pods");
    }
    if (group.unseenBytes() > 0) {
      notes.add(
          Text.bytes((double) group.unseenBytes())
              + " is never demoted: the "
              + surroundings.host().tracker().name()
              + " tracker cannot see how a virtual machine or a device uses it");
    }
    if ((group.config().moveShared() || group.config().moveOwnSegments())
        && objects.hasPartlyWatchedSegment()) {
      notes.add("a segment has too many processes to watch them all, so they take turns");
    }
    return List.copyOf(notes);
  }

  /** Returns its memory on nodes that are no socket's fast tier. */
  private long savedBytes() {
    return IntStream.range(1, group.account.count())
        .filter(
            tier -> group.account.ladder().nodes(tier).stream().noneMatch(surroundings::isFastNode))
        .mapToLong(group.account::residentBytes)
        .sum();
  }

  Status.GroupStatus status() {
    long resident = group.account.residentBytes();
    long hot = Math.round(resident * group.heat().hotShare());
    return new Status.GroupStatus(
        group.groupName(),
        group.config().policy().name(),
        members == null ? 0 : members.homeNode(),
        objects.processCount(),
        IntStream.range(0, group.account.count())
            .mapToObj(
                tier ->
                    new Status.TierStatus(
                        group.account.ladder().nodes(tier), group.account.residentBytes(tier)))
            .toList(),
        group.account.allowanceBytes() == Long.MAX_VALUE ? -1 : group.account.allowanceBytes(),
        group.unseenBytes() > 0 ? Double.NaN : group.heat().fastHitShare(),
        hot,
        resident - hot,
        group.heat().strip(),
        group.ledger.migrations(),
        group.ledger.refusals(),
        group.ledger.pingPongBytes(),
        Stream.of(
                group.brake.readings(surroundings.host().nanos()),
                group.gauge.readings(),
                group.swap.readings(),
                policy == null ? List.<Reading>of() : policy.readings())
            .flatMap(List::stream)
            .toList(),
        notes(),
        group.unseenBytes(),
        group.gauge.status(),
        group.config().slowAccessTarget(),
        savedBytes() + group.swap.use().savedBytes(),
        surroundings.host().podOf(group.groupName()),
        group.account.isPaused());
  }
}
