package tierd.cli;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import tierd.policy.HeatSummary;
import tierd.status.Status;
import tierd.text.Text;

/** One screen of {@code top}, as plain lines. */
final class TopView {
  private static final String HEAT = " ▁▂▃▄▅▆▇█";
  private static final String TIER_FILLS = "█▓▒░";

  private TopView() {}

  /** Rates are over the time between the two statuses. */
  static List<String> lines(Status before, Status now) {
    List<String> lines = new ArrayList<>(List.of(StatusCommand.headline(now)));
    double seconds = Math.max(1e-3, now.uptimeSeconds() - before.uptimeSeconds());
    for (Status.GroupStatus group :
        now.groups().stream()
            .sorted(Comparator.comparingLong(group -> -group.residentBytes()))
            .toList()) {
      Status.GroupStatus earlier =
          before.groups().stream()
              .filter(candidate -> candidate.name().equals(group.name()))
              .findFirst()
              .orElse(group);
      Function<String, String> rate =
          direction ->
              Text.bytes(
                      Math.max(0, group.movedBytes(direction) - earlier.movedBytes(direction))
                          / seconds)
                  + "/s";
      lines.add("");
      lines.add(
          Text.printable(group.title())
              + "  ("
              + group.policy()
              + ", processes: "
              + group.processes()
              + ")");
      lines.add(
          "  fast accesses "
              + StatusCommand.fastAccesses(group)
              + "   DRAM saved "
              + Text.bytes((double) group.savedBytes())
              + "   needed "
              + StatusCommand.needed(group));
      lines.add(
          "  tiers |"
              + tierBar(group)
              + "| "
              + group.tiers().stream()
                  .map(tier -> Text.bytes((double) tier.bytes()))
                  .collect(Collectors.joining(" > ")));
      lines.add(
          "  heat  |"
              + group.heatStrip().stream()
                  .map(heat -> "" + HEAT.charAt((int) Math.ceil(heat * (HEAT.length() - 1))))
                  .collect(Collectors.joining())
              + "|");
      lines.add(
          "  up "
              + rate.apply("promote")
              + "   down "
              + rate.apply("demote")
              + "   failed "
              + Text.bytes((double) group.failedBytes()));
      StatusCommand.swap(now, group).forEach(line -> lines.add("  " + line));
    }
    return lines;
  }

  private static String tierBar(Status.GroupStatus group) {
    StringBuilder bar = new StringBuilder();
    long bytes = 0;
    for (int tier = 0; tier < group.tiers().size(); tier++) {
      bytes += group.tiers().get(tier).bytes();
      long end =
          Math.round((double) HeatSummary.STRIP_CELLS * bytes / Math.max(1, group.residentBytes()));
      int fill = tier == 0 ? 0 : Math.max(1, TIER_FILLS.length() - (group.tiers().size() - tier));
      bar.append(String.valueOf(TIER_FILLS.charAt(fill)).repeat((int) end - bar.length()));
    }
    return bar + " ".repeat(HeatSummary.STRIP_CELLS - bar.length());
  }
}
