package tierd.doctor;

import static tierd.host.Units.GIB;
import static tierd.host.Units.HUGE_PAGE;

import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import tierd.linux.HugePages;
import tierd.linux.IdleBitmap;
import tierd.linux.Kdamond;
import tierd.linux.KernelText;
import tierd.linux.NodeUsage;
import tierd.linux.NumaNode;
import tierd.linux.NumaNodes;
import tierd.linux.SystemFiles;
import tierd.linux.TierdModule;
import tierd.text.Text;

/** Says whether virtual machines, page cache and hugetlb pages can be tiered on this host. */
final class MemoryKinds {
  /** The room suggested for a pool: 128 MiB, which lets pages swap at the usual rate. */
  private static final int SPARE_PAGES = 64;

  /** More reserved pages than these, 1 GiB, are waited for and not outgrown. */
  private static final int MOST_COVERED_PAGES = 512;

  private final SystemFiles files;
  private final boolean moduleSeesAll;
  private final String moduleFix;

  private MemoryKinds(SystemFiles files) {
    this.files = files;
    boolean loaded = Files.exists(files.path("dev/tierd"));
    moduleSeesAll = loaded && isCurrent(files);
    moduleFix = loaded ? Doctor.RELOAD_MODULE : "modprobe tierd && systemctl restart tierd";
  }

  static List<Finding> examine(SystemFiles files) {
    MemoryKinds kinds = new MemoryKinds(files);
    List<Finding> findings = new ArrayList<>();
    if (Files.exists(files.path("dev/kvm"))) {
      findings.add(kinds.guests());
    }
    findings.add(kinds.pageCache());
    if (HugePages.pagesInUse(files) > 0) {
      findings.add(kinds.pools());
    }
    findings.addAll(kinds.giganticPages());
    return findings;
  }

  private List<Finding> giganticPages() {
    List<String> uses = new ArrayList<>();
    for (NumaNode node : NumaNodes.read(files)) {
      String pool = "sys/devices/system/node/node" + node.id() + "/hugepages/hugepages-1048576kB/";
      long used = count(pool + "nr_hugepages") - count(pool + "free_hugepages");
      if (used > 0) {
        uses.add(
            Text.bytes((double) used * GIB)
                + " of node "
                + node.id()
                + "'s "
                + Text.bytes((double) node.memoryBytes()));
      }
    }
    return uses.isEmpty()
        ? List.of()
        : List.of(
            Finding.warn(
                "hugetlb",
                String.join(" and ", uses)
                    + " are in use as 1 GiB pages, which tierd never moves; give their guests or"
                    + " programs 2 MiB pages to tier them",
                ""));
  }

  private long count(String file) {
    return KernelText.number(files.read(file), 0);
  }

  private static boolean isCurrent(SystemFiles files) {
    try {
      // Guests, page cache and the request for policies came in one release.
      return !files.equals(SystemFiles.LIVE) || TierdModule.tellsPolicies();
    } catch (IOException unusable) {
      return false;
    }
  }

  private Finding guests() {
    if (moduleSeesAll || IdleBitmap.isSupported(files)) {
      return Finding.ok("kvm", "guests are seen page by page, unless they are on 1 GiB pages");
    }
    return Kdamond.isSupported(files) && !Kdamond.isHeldByOthers(files)
        ? Finding.ok("kvm", "guests are seen by DAMON's regions")
        : Finding.warn(
            "kvm",
            "no tracker here sees what a guest accesses, so its memory is never demoted",
            moduleFix);
  }

  private Finding pageCache() {
    return moduleSeesAll
        ? Finding.ok("page-cache", "reads are seen page by page")
        : Finding.warn(
            "page-cache",
            "only this release's module sees reads, so cache that nothing maps stays where it is"
                + (NodeUsage.hasGenerationalLru(files) ? ", and none of it counts as room" : ""),
            moduleFix);
  }

  private Finding pools() {
    List<NumaNode> full =
        NumaNodes.read(files).stream()
            .filter(
                node -> node.memoryBytes() > 0 && HugePages.poolRoomBytes(files, node.id()) == 0)
            .toList();
    if (full.isEmpty()) {
      return Finding.ok("hugetlb", "every node's pool has room");
    }
    long reserved = HugePages.reservedPages(files);
    String fix =
        reserved > MOST_COVERED_PAGES
            ? ""
            : full.stream()
                .map(node -> enlargement(node, reserved))
                .filter(command -> !command.isEmpty())
                .collect(Collectors.joining("; "));
    return Finding.warn(
        "hugetlb",
        "the 2 MiB pools of nodes "
            + full.stream().map(NumaNode::id).toList()
            + " have no unreserved page, so none can move there"
            + (reserved == 0
                ? ""
                : "; "
                    + Text.bytes((double) reserved * HUGE_PAGE)
                    + " are reserved and untouched, and room comes as they are touched"),
        fix.isEmpty() ? "" : fix + Doctor.UNTIL_BOOT);
  }

  /** Returns nothing if the node cannot spare the pages. */
  private String enlargement(NumaNode node, long reserved) {
    String file = HugePages.poolSizeFile(node.id());
    long more = reserved - count(file.replace("nr_", "free_")) + SPARE_PAGES;
    String meminfo = files.read("sys/devices/system/node/node" + node.id() + "/meminfo");
    long free =
        meminfo.contains("MemFree")
            ? KernelText.kilobyteField(meminfo, "MemFree")
                + KernelText.kilobyteField(meminfo, "Inactive(file)")
            : node.memoryBytes() - count(file) * HUGE_PAGE;
    return more * HUGE_PAGE > free ? "" : "echo " + (count(file) + more) + " >/" + file;
  }
}
