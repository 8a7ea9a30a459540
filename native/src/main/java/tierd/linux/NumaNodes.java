package tierd.linux;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Reads the node directories, which are the only thing that every kernel and capture has. */
public final class NumaNodes {
  static final String DIRECTORY = "sys/devices/system/node";

  private NumaNodes() {}

  public static List<NumaNode> read(SystemFiles files) {
    BitSet present = nodeEntries(files.path(DIRECTORY));
    BitSet online = KernelText.idList(files.read(DIRECTORY + "/online"));
    BitSet gpus = gpuNodes(files);
    Map<Integer, Integer> tiers = kernelTiers(files);
    List<NumaNode> nodes = new ArrayList<>();
    for (int id : present.stream().toArray()) {
      String directory = DIRECTORY + "/node" + id + "/";
      BitSet cpus = KernelText.idList(files.read(directory + "cpulist"));
      cpus.or(KernelText.idMask(files.read(directory + "cpumap")));
      // Class 1 counts CPUs alone as initiators; older kernels have only class 0.
      String access = directory + "access1/initiators/";
      if (nodeEntries(files.path(access)).isEmpty()) {
        access = directory + "access0/initiators/";
      }
      nodes.add(
          new NumaNode(
              id,
              cpus,
              KernelText.kilobyteField(files.read(directory + "meminfo"), "MemTotal"),
              gpus.get(id),
              tiers.getOrDefault(id, -1),
              distances(files.read(directory + "distance"), online.isEmpty() ? present : online),
              nodeEntries(files.path(access)),
              KernelText.number(files.read(access + "read_latency"), 0),
              KernelText.number(files.read(access + "read_bandwidth"), 0),
              socketOf(files, cpus)));
    }
    return nodes;
  }

  /** A CPU that is offline has no package. */
  private static int socketOf(SystemFiles files, BitSet cpus) {
    return cpus.stream()
        .map(
            cpu ->
                (int)
                    KernelText.number(
                        files.read(
                            "sys/devices/system/cpu/cpu" + cpu + "/topology/physical_package_id"),
                        -1))
        .filter(socket -> socket >= 0)
        .findFirst()
        .orElse(-1);
  }

  private static Map<Integer, Integer> distances(String row, BitSet online) {
    List<String> columns = KernelText.words(row);
    int[] ids = online.stream().toArray();
    Map<Integer, Integer> distances = new HashMap<>();
    if (columns.size() == ids.length) {
      for (int i = 0; i < ids.length; i++) {
        distances.put(ids[i], (int) KernelText.number(columns.get(i), 255));
      }
    }
    return distances;
  }

  private static BitSet nodeEntries(Path directory) {
    BitSet ids = new BitSet();
    for (Path entry : SystemFiles.list(directory, "node[0-9]*")) {
      ids.or(KernelText.idList(entry.getFileName().toString()));
    }
    return ids;
  }

  private static BitSet gpuNodes(SystemFiles files) {
    BitSet ids = new BitSet();
    for (Path gpu : SystemFiles.list(files.path("proc/driver/nvidia/gpus"), "*")) {
      String node = KernelText.field(SystemFiles.readOrEmpty(gpu.resolve("numa_status")), "Node");
      if (!node.startsWith("-")) {
        ids.or(KernelText.idList(node));
      }
    }
    return ids;
  }

  private static Map<Integer, Integer> kernelTiers(SystemFiles files) {
    Map<Integer, Integer> tiers = new HashMap<>();
    for (Path tier :
        SystemFiles.list(files.path("sys/devices/virtual/memory_tiering"), "memory_tier*")) {
      int rank =
          (int) KernelText.number(tier.getFileName().toString().replace("memory_tier", ""), -1);
      KernelText.idList(SystemFiles.readOrEmpty(tier.resolve("nodelist"))).stream()
          .forEach(node -> tiers.put(node, rank));
    }
    return tiers;
  }
}
