package tierd.doctor;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.MIB;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tierd.linux.KernelText;
import tierd.linux.NumaNode;
import tierd.linux.SystemFiles;
import tierd.text.Text;

/** Finds memory that a host has, and that Linux does not yet use as memory of its own. */
final class UnusedMemory {
  private static final String NVDIMM = "sys/bus/nd/devices";
  private static final Pattern RESOURCE =
      Pattern.compile("( *)(\\p{XDigit}{1,15})-(\\p{XDigit}{1,15}) : (.*)");

  /** Firmware reserves smaller ranges for other ends. */
  private static final long LEAST_BYTES = 256 * MIB;

  private UnusedMemory() {}

  static List<Finding> examine(SystemFiles files) {
    List<Finding> findings = new ArrayList<>();
    for (Path region : SystemFiles.list(files.path(NVDIMM), "region[0-9]*")) {
      checkRegion(region, findings);
    }
    long reserved = softReservedBytes(files);
    if (reserved >= LEAST_BYTES) {
      findings.add(
          Finding.warn(
              "dax",
              Text.bytes((double) reserved)
                  + " is 'Soft Reserved' in /proc/iomem, and no DAX device claims it",
              "modprobe dax_hmem  # or start the kernel with efi=nosoftreserve"));
    }
    return findings;
  }

  private static long numberIn(Path file) {
    return KernelText.number(SystemFiles.readOrEmpty(file), 0);
  }

  private static void checkRegion(Path region, List<Finding> findings) {
    String name = Text.printable(region.getFileName().toString());
    long free = numberIn(region.resolve("available_size"));
    if (free >= LEAST_BYTES) {
      findings.add(
          Finding.warn(
              "pmem",
              name
                  + " has "
                  + Text.bytes((double) free)
                  + " of persistent memory in no namespace, so it is not system memory",
              "ndctl create-namespace --mode=devdax --region=" + name));
    }
    String prefix = "namespace" + name.substring("region".length()).replaceAll("\\D", "") + ".*";
    for (Path namespace : SystemFiles.list(requireNonNull(region.getParent()), prefix)) {
      String own = Text.printable(namespace.getFileName().toString());
      long size = numberIn(namespace.resolve("size"));
      boolean isDevice = SystemFiles.readOrEmpty(namespace.resolve("mode")).matches("(dev)?dax");
      if (size > 0
          && !isDevice
          && !SystemFiles.readOrEmpty(namespace.resolve("holder")).startsWith("dax")) {
        // Without --force, ndctl refuses to change a namespace that is in use.
        findings.add(
            Finding.warn(
                "pmem",
                own
                    + " is "
                    + Text.bytes((double) size)
                    + " of persistent memory set up as a disk, not as system memory; changing a"
                    + " namespace erases it",
                "ndctl disable-namespace "
                    + own
                    + " && ndctl create-namespace --mode=devdax --reconfig="
                    + own
                    + "  # only if its data can be lost"));
      }
    }
  }

  /** A range that a driver has taken lists that use below it, or lies within a CXL region. */
  private static long softReservedBytes(SystemFiles files) {
    long bytes = 0;
    List<Matcher> lines =
        files.read("proc/iomem").lines().map(RESOURCE::matcher).filter(Matcher::matches).toList();
    for (Matcher line : lines) {
      if (line.group(4).equals("Soft Reserved")) {
        long start = Long.parseLong(line.group(2), 16);
        long last = Long.parseLong(line.group(3), 16);
        boolean claimed =
            lines.stream()
                .filter(other -> other.group(4).matches("dax.*|System RAM.*|region.*"))
                .anyMatch(
                    other ->
                        Long.parseLong(other.group(2), 16) <= last
                            && Long.parseLong(other.group(3), 16) >= start);
        bytes += claimed ? 0 : last + 1 - start;
      }
    }
    return bytes;
  }

  /** Says which nodes have memory in front of them as a cache, or nothing if none has. */
  static String memorySideCaches(SystemFiles files, List<NumaNode> nodes) {
    List<String> caches = new ArrayList<>();
    for (NumaNode node : nodes) {
      Path directory =
          files.path("sys/devices/system/node/node" + node.id() + "/memory_side_cache");
      long bytes =
          SystemFiles.list(directory, "index*").stream()
              .mapToLong(index -> numberIn(index.resolve("size")))
              .max()
              .orElse(0);
      if (bytes > 0) {
        caches.add(
            "node " + node.id() + " has a " + Text.bytes((double) bytes) + " memory-side cache");
      }
    }
    return String.join(", ", caches);
  }
}
