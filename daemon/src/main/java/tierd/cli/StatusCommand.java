package tierd.cli;

import static tierd.host.Units.MIB;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import tierd.policy.Reading;
import tierd.status.Status;
import tierd.text.Table;
import tierd.text.Text;

@Command(name = "status", description = "Show what the daemon is doing.")
final class StatusCommand extends Subcommand {
  @Mixin private DaemonClient daemon = new DaemonClient();

  @Option(names = "--json", description = "Print JSON.")
  private boolean json;

  @Override
  void run() throws IOException {
    out().print(json ? daemon.ask("status") + "\n" : render(daemon.status()));
  }

  static String headline(Status status) {
    return Text.format(
        "%s of DRAM saved; tracker %s, up %.0f s, tracking has used %s of a core%s%s",
        Text.bytes(status.groups().stream().mapToDouble(Status.GroupStatus::savedBytes).sum()),
        status.tracker(),
        status.uptimeSeconds(),
        Text.percent(status.trackingCpuSeconds() / Math.max(1, status.uptimeSeconds())),
        status.dryRun() ? ", dry run" : "",
        status.demotionPaused() ? ", demotion paused by NUMA balancing" : "");
  }

  /** Without a measurement, the share of the accessed memory that is fast stands in, after a ~. */
  static String fastAccesses(Status.GroupStatus group) {
    Status.Accesses accesses = group.accesses();
    if (accesses != null) {
      return accesses.fastShare() == null ? "-" : Text.percent(accesses.fastShare());
    } else if (group.unseenBytes() > 0) {
      return "?";
    }
    return group.hotBytes() == 0 ? "-" : "~" + Text.percent(group.fastHitShare());
  }

  static String needed(Status.GroupStatus group) {
    Status.Accesses accesses = group.accesses();
    return accesses == null ? "?" : Text.bytes((double) accesses.fastNeededBytes());
  }

  /** Says what swap does for a group, or what it could do for one that is only watched. */
  static List<String> swap(Status status, Status.GroupStatus group) {
    double swappable = group.reading("group_swappable_bytes");
    if (status.dryRun() || group.policy().equals("observe")) {
      return swappable >= MIB
          ? List.of("up to " + Text.bytes(swappable) + " is idle enough for swap")
          : List.of();
    }
    double swapped = group.reading("group_swapped_bytes");
    return Double.isNaN(swapped)
        ? List.of()
        : List.of(
            Text.format(
                "%s is in swap, which saves %s; it waits for that %.2f%% of the time",
                Text.bytes(swapped),
                Text.bytes(group.reading("group_swap_saved_bytes")),
                100 * group.reading("group_swap_stall_ratio")));
  }

  static String render(Status status) {
    List<String> notes = new ArrayList<>(status.notes());
    for (Status.LearnerStatus learner : status.learners()) {
      notes.add(
          "model "
              + learner.model()
              + ": "
              + learner.state()
              + ", "
              + (learner.problem().isEmpty()
                  ? learner.trainingSteps() + " training steps"
                  : learner.problem()));
    }
    Table table =
        new Table(
            "GROUP",
            "POLICY",
            "FAST ACCESSES",
            "FAST",
            "NEEDED",
            "SLOW",
            "SAVED",
            "PROCS",
            "PROMOTED",
            "DEMOTED",
            "FAILED");
    for (Status.GroupStatus group : status.groups()) {
      long fast = group.tiers().isEmpty() ? 0 : group.tiers().get(0).bytes();
      table.row(
          group.title(),
          group.policy(),
          fastAccesses(group),
          Text.bytes((double) fast),
          needed(group),
          Text.bytes((double) (group.residentBytes() - fast)),
          Text.bytes((double) group.savedBytes()),
          group.processes(),
          Text.bytes((double) group.movedBytes("promote")),
          Text.bytes((double) group.movedBytes("demote")),
          Text.bytes((double) group.failedBytes()));
      Stream.concat(swap(status, group).stream(), group.notes().stream())
          .forEach(note -> notes.add(group.title() + ": " + note));
    }
    return headline(status)
        + "\n\n"
        + (status.groups().isEmpty() ? noGroups(status) : table)
        + (notes.isEmpty()
            ? ""
            : notes.stream().map(Text::printable).collect(Collectors.joining("\n", "\n", "\n")));
  }

  private static String noGroups(Status status) {
    return status.readings().contains(Reading.of("waiting_for_tiers", 1))
        ? "No group is tracked until there is a second memory tier.\n"
        : "No groups are configured; add one in conf.d and run 'tierd reload'.\n";
  }
}
