package tierd.doctor;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import tierd.config.Config;
import tierd.host.Ladder;
import tierd.host.Topology;
import tierd.linux.KernelText;
import tierd.linux.NumaNode;
import tierd.linux.NumaNodes;
import tierd.linux.SystemFiles;
import tierd.linux.internal.SwapSpace;
import tierd.live.Ladders;
import tierd.text.Text;

/** Follows slow memory from a CXL device to a region, a DAX device, a node and a tier. */
final class SlowMemory {
  private static final String CXL = "sys/bus/cxl/devices";
  private static final String FIRMWARE_SETUP = "systemctl reboot --firmware-setup  # ";

  private final SystemFiles files;
  private final List<NumaNode> nodes;
  private final Topology topology;

  private SlowMemory(SystemFiles files, Config config) {
    this.files = files;
    nodes = NumaNodes.read(files);
    topology = Ladders.configured(nodes, config);
  }

  static List<Finding> examine(SystemFiles files, Config config) {
    SlowMemory memory = new SlowMemory(files, config);
    List<Finding> devices = new ArrayList<>();
    SystemFiles.list(files.path(CXL), "mem[0-9]*")
        .forEach(device -> memory.checkCxl(device, devices));
    SystemFiles.list(files.path("sys/bus/dax/devices"), "dax*")
        .forEach(device -> devices.add(memory.dax(device)));
    devices.addAll(UnusedMemory.examine(files));
    List<Finding> findings = new ArrayList<>(List.of(memory.tiers(devices)));
    Ladders.doubts(memory.nodes, config)
        .forEach(doubt -> findings.add(Finding.warn("tier-order", doubt, memory.orderFix())));
    findings.addAll(devices);
    return findings;
  }

  private Finding tiers(List<Finding> devices) {
    String fix =
        devices.stream()
            .map(Finding::fix)
            .filter(command -> !command.isEmpty())
            .findFirst()
            .orElse("");
    String caches = UnusedMemory.memorySideCaches(files, nodes);
    String cached =
        caches.isEmpty()
            ? ""
            : "; " + caches + ", so the hardware does the tiering (Memory Mode or cache mode)";
    if (fix.isEmpty() && !caches.isEmpty()) {
      fix = FIRMWARE_SETUP + "choose App Direct for Optane, or flat mode for HBM or CXL";
    }
    if (!topology.hasTiers()) {
      if (KernelText.words(files.read("proc/cmdline")).contains("numa=off")) {
        return Finding.fail(
            "tiers",
            "the kernel was started with numa=off, so there is nothing to tier",
            "sed -i 's/numa=off//' /etc/default/grub && update-grub  # then reboot");
      }
      if (SwapSpace.read(files).totalBytes() > 0) {
        String onlySwap =
            "there is one memory tier, so only groups with 'swap: true' save memory" + cached;
        return fix.isEmpty() ? Finding.ok("tiers", onlySwap) : Finding.warn("tiers", onlySwap, fix);
      }
      return Finding.fail(
          "tiers",
          "there is one memory tier and no swap, so nothing to tier" + cached,
          fix.isEmpty()
              ? "lspci -d ::0502  # no CXL or DAX memory was found; does the host see a device?"
              : fix);
    }
    Map.Entry<Integer, Ladder> shown =
        topology.ladders().entrySet().stream()
            .filter(home -> home.getValue().size() > 1)
            .findFirst()
            .orElseThrow();
    String ladder =
        shown.getValue().rungs()
            + ", fastest first"
            + (shown.getKey() == 0 ? "" : " from node " + shown.getKey());
    boolean onlyDram =
        nodes.stream().filter(NumaNode::hasUsableMemory).allMatch(NumaNode::hasCpus)
            && nodes.stream()
                    .filter(NumaNode::hasUsableMemory)
                    .mapToInt(NumaNode::kernelTier)
                    .distinct()
                    .count()
                == 1;
    return onlyDram
        ? Finding.warn(
            "tiers",
            ladder
                + (caches.isEmpty()
                    ? "; all of it is DRAM"
                    : cached + ", and there is no slower node")
                + ", so tierd can only choose between near and far sockets"
                + (fix.isEmpty() || !caches.isEmpty() ? "" : " until the memory below is in use"),
            fix)
        : Finding.ok("tiers", ladder);
  }

  private String orderFix() {
    return topology.ladders().entrySet().stream()
        .map(home -> home.getKey() + ": " + home.getValue().rungs())
        .collect(
            Collectors.joining(
                ", ",
                "echo 'tiers: {",
                "}' >/etc/tierd/conf.d/tiers.yaml  # with the order put right"));
  }

  private void checkCxl(Path device, List<Finding> findings) {
    String name = Text.printable(device.getFileName().toString());
    boolean hasRam = hasSize(device.resolve("ram/size"));
    if ((!hasRam && !hasSize(device.resolve("pmem/size"))) || isInRegion(device)) {
      return;
    }
    boolean hasSlowNode =
        nodes.stream().anyMatch(node -> node.hasUsableMemory() && !node.hasCpus());
    findings.add(
        Finding.warn(
            "cxl",
            name
                + " is CXL memory in no region"
                + (hasSlowNode
                    ? "; that is fine if firmware has made it a node already"
                    : ", so Linux cannot use it"),
            "cxl create-region -m -t "
                + (hasRam ? "ram" : "pmem")
                + " -d "
                + rootDecoder()
                + " "
                + name
                + (hasRam ? "" : " && ndctl create-namespace --mode=devdax")));
  }

  private static boolean hasSize(Path file) {
    return SystemFiles.readOrEmpty(file).matches("(0x)?0*[1-9a-f]\\p{XDigit}*");
  }

  /** A device is in a region if a decoder of its endpoint is. */
  private boolean isInRegion(Path device) {
    List<Path> endpoints = SystemFiles.list(files.path(CXL), "endpoint*");
    if (endpoints.isEmpty()) {
      return !SystemFiles.list(files.path(CXL), "region*").isEmpty();
    }
    return endpoints.stream()
        .filter(
            endpoint ->
                SystemFiles.linkName(endpoint.resolve("uport"))
                    .equals(device.getFileName().toString()))
        .flatMap(endpoint -> SystemFiles.list(endpoint, "decoder*").stream())
        .anyMatch(decoder -> !SystemFiles.readOrEmpty(decoder.resolve("region")).isEmpty());
  }

  private String rootDecoder() {
    return SystemFiles.list(files.path(CXL), "decoder*").stream()
        .filter(
            decoder ->
                SystemFiles.readOrEmpty(decoder.resolve("devtype")).equals("cxl_decoder_root"))
        .map(decoder -> Text.printable(decoder.getFileName().toString()))
        .findFirst()
        .orElse("decoder0.0");
  }

  private Finding dax(Path device) {
    String name = Text.printable(device.getFileName().toString());
    long target = KernelText.number(SystemFiles.readOrEmpty(device.resolve("target_node")), -1);
    NumaNode node =
        nodes.stream().filter(candidate -> candidate.id() == target).findFirst().orElse(null);
    if (target < 0) {
      return Finding.warn(
          "dax",
          "firmware gives " + name + " no NUMA node, so it cannot become system memory",
          FIRMWARE_SETUP + "turn NUMA on, or update the firmware, so that its SRAT table lists it");
    } else if (node != null && node.hasCpus()) {
      return Finding.warn(
          "dax",
          name + " shares node " + target + " with DRAM, so the two cannot be told apart",
          FIRMWARE_SETUP + "give it a NUMA node of its own");
    } else if (!Files.exists(
        files.path("sys/bus/dax/drivers/kmem").resolve(device.getFileName()))) {
      return Finding.warn(
          "dax",
          name + " is a device, not system memory; converting it erases it",
          conversion(name));
    }
    if (node == null || node.memoryBytes() == 0) {
      return Finding.warn("dax", name + " is not online", "daxctl online-memory " + name);
    }
    List<String> states = blockStates(device, node);
    long online = states.stream().filter("online"::equals).count();
    return online < states.size()
        ? Finding.warn(
            "dax",
            Text.format(
                "only %d of %s's %d memory blocks, %s of %s, are online",
                online,
                name,
                states.size(),
                Text.bytes((double) online * blockBytes()),
                Text.bytes((double) states.size() * blockBytes())),
            "daxctl online-memory " + name)
        : Finding.ok("dax", name + " is node " + target);
  }

  /** daxctl refuses to convert a device while the kernel would bring it online as unmovable. */
  private String conversion(String name) {
    String policy = "sys/devices/system/memory/auto_online_blocks";
    return (List.of("online", "online_kernel").contains(files.read(policy))
            ? "echo offline >/" + policy + " && "
            : "")
        + "daxctl reconfigure-device --mode=system-ram "
        + name
        + Doctor.UNTIL_BOOT;
  }

  private static long hex(String text) {
    return text.matches("(0x)?\\p{XDigit}{1,15}") ? Long.parseLong(text.replace("0x", ""), 16) : 0;
  }

  private long blockBytes() {
    return hex(files.read("sys/devices/system/memory/block_size_bytes"));
  }

  /**
   * Returns the states of the node's memory blocks that lie in a device; of all, if only root
   * knows.
   */
  private List<String> blockStates(Path device, NumaNode node) {
    long start = hex(SystemFiles.readOrEmpty(device.resolve("resource")));
    long blockBytes = blockBytes();
    long end = start + KernelText.number(SystemFiles.readOrEmpty(device.resolve("size")), 0);
    return SystemFiles.list(files.path("sys/devices/system/node/node" + node.id()), "memory[0-9]*")
        .stream()
        .filter(
            block -> {
              long at =
                  blockBytes
                      * KernelText.number(
                          block.getFileName().toString().substring("memory".length()), 0);
              return start == 0 || (at >= start && at < end);
            })
        .map(block -> SystemFiles.readOrEmpty(block.resolve("state")))
        .filter(state -> !state.isEmpty())
        .toList();
  }
}
