package tierd.live.internal;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.GIB;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.KIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;
import tierd.host.internal.Latencies;
import tierd.linux.KernelText;
import tierd.linux.NodeUsage;
import tierd.linux.NumaNode;
import tierd.linux.SystemFiles;
import tierd.linux.internal.OwnBuffer;
import tierd.linux.internal.PointerChase;
import tierd.linux.internal.ThreadAffinity;

/** Measures latency and bandwidth from the CPUs of each node to the memory of each. */
public final class MemorySpeed {
  /** A line in each page, at changing offsets so that every channel gets its share. */
  private static final int SPARSE_STRIDE = 4096 + 64;

  private static final int LINE = 64;
  private static final int ROUNDS = 5;
  private static final double LEAST_MISS_FACTOR = 3;
  private static final int LOADS_A_STEP = 1 << 14;
  private static final long LEAST_BUFFER = 256 * MIB;

  /** Filling this much takes a few seconds, on however many nodes. */
  private static final long MOST_FILLED = 8 * GIB;

  private static final long TIME_FOR_ALL = 16 * SECOND;
  private static final long LONGEST_READ = 500 * MILLISECOND;

  /** Enough to saturate a socket's channels. */
  private static final int MOST_READERS = 64;

  /** Such a buffer fits the TLB, and takes about a millisecond to set up. */
  private static final int QUICK_BYTES = (int) HUGE_PAGE;

  private static final int QUICK_STRIDE = 1024 + 64;

  /** One node's memory as the CPUs of one node see it. */
  public record Speed(
      int from,
      int node,
      double latencyNs,
      long readBytesPerSecond,
      long bufferBytes,
      long memoryBytes) {}

  private MemorySpeed() {}

  private static Map<Integer, BitSet> cpusByHome(List<NumaNode> nodes) {
    Map<Integer, BitSet> homes = new TreeMap<>();
    for (NumaNode node : nodes) {
      BitSet cpus = ThreadAffinity.allowed();
      cpus.and(node.cpus());
      if (!cpus.isEmpty()) {
        homes.put(node.id(), cpus);
      }
    }
    return homes;
  }

  /**
   * Returns whether a flushed line takes far longer to load than a cached one. Under an emulator it
   * does not, and what differs between nodes is noise. This also has the loop compiled.
   */
  public static boolean reachesMemory() {
    try (OwnBuffer buffer = new OwnBuffer(QUICK_BYTES / 4, false)) {
      PointerChase chase = new PointerChase(buffer, QUICK_STRIDE);
      chase.follow(LOADS_A_STEP);
      // In pairs, so that a change of speed as the loop is compiled spoils only one.
      int slower = 0;
      for (int pair = 0; pair < ROUNDS; pair++) {
        chase.flush();
        double uncached = chase.follow(chase.lines());
        slower += uncached > LEAST_MISS_FACTOR * chase.follow(chase.lines()) ? 1 : 0;
      }
      return 2 * slower > ROUNDS;
    } catch (IOException refused) {
      return false;
    }
  }

  /** Returns one node's latencies in a few milliseconds. */
  @SuppressWarnings("try")
  public static Map<Latencies.Route, Double> quickLatencies(List<NumaNode> nodes, int node)
      throws IOException {
    Map<Latencies.Route, Double> latencies = new LinkedHashMap<>();
    try (OwnBuffer buffer = new OwnBuffer(QUICK_BYTES, false)) {
      buffer.prefer(node);
      PointerChase chase = new PointerChase(buffer, QUICK_STRIDE);
      buffer.requireOn(node);
      for (Map.Entry<Integer, BitSet> home : cpusByHome(nodes).entrySet()) {
        try (ThreadAffinity there = new ThreadAffinity(home.getValue())) {
          latencies.put(new Latencies.Route(home.getKey(), node), uncachedNanos(chase));
        }
      }
    }
    return latencies;
  }

  /** The median leaves out a round in which the thread was preempted, or not yet compiled. */
  private static double uncachedNanos(PointerChase chase) throws IOException {
    double[] rounds = new double[ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
      chase.flush();
      rounds[round] = chase.follow(chase.lines());
    }
    Arrays.sort(rounds);
    return rounds[ROUNDS / 2];
  }

  private static double cachedNanos(PointerChase chase, long nanos) {
    DoubleStream.Builder steps = DoubleStream.builder();
    long end = System.nanoTime() + nanos;
    do {
      steps.add(chase.follow(LOADS_A_STEP));
    } while (System.nanoTime() < end);
    double[] sorted = steps.build().sorted().toArray();
    return sorted[sorted.length / 2];
  }

  /**
   * Measures every node that has room for a buffer, and tells {@code skipped} of the others.
   *
   * @param workingSet a buffer's size, of which the caches serve what they can; or zero, for memory
   *     alone
   */
  public static List<Speed> ofAll(
      SystemFiles files, List<NumaNode> nodes, long workingSet, Consumer<String> skipped) {
    List<NumaNode> memory = nodes.stream().filter(NumaNode::hasUsableMemory).toList();
    Map<Integer, BitSet> homes = cpusByHome(nodes);
    long each =
        Math.min(LONGEST_READ, TIME_FOR_ALL / Math.max(1, 2 * homes.size() * memory.size()));
    long wanted =
        Math.min(
            Math.max(LEAST_BUFFER, 8 * cacheBytes(files)),
            MOST_FILLED / Math.max(1, memory.size()));
    List<Speed> speeds = new ArrayList<>();
    for (NumaNode node : memory) {
      NodeUsage usage = NodeUsage.read(files, node.id());
      long spare = Math.min(OwnBuffer.MOST_BYTES, usage.freeBytes() / 2) & -HUGE_PAGE;
      long size = workingSet > 0 ? workingSet : Math.min(wanted, spare);
      if (size == 0 || size > spare) {
        skipped.accept("node " + node.id() + " has too little free memory");
        continue;
      }
      try {
        speeds.addAll(ofNode(node, homes, (int) size, workingSet > 0, each));
      } catch (IOException e) {
        skipped.accept(String.valueOf(e.getMessage()));
      }
    }
    speeds.sort(Comparator.comparingInt(Speed::from));
    return speeds;
  }

  private static long cacheBytes(SystemFiles files) {
    return KIB
        * KernelText.number(
            files.read("sys/devices/system/cpu/cpu0/cache/index3/size").replace("K", ""), 0);
  }

  @SuppressWarnings("try")
  private static List<Speed> ofNode(
      NumaNode node, Map<Integer, BitSet> homes, int size, boolean withCaches, long nanos)
      throws IOException {
    List<Speed> speeds = new ArrayList<>();
    try (OwnBuffer buffer = new OwnBuffer(size, true)) {
      buffer.prefer(node.id());
      buffer.fill(0);
      buffer.requireOn(node.id());
      Map<Integer, Long> bandwidths = new HashMap<>();
      for (Map.Entry<Integer, BitSet> home : homes.entrySet()) {
        try (ThreadAffinity there = new ThreadAffinity(home.getValue())) {
          bandwidths.put(
              home.getKey(),
              bandwidth(buffer, Math.min(MOST_READERS, home.getValue().cardinality()), nanos));
        }
      }
      PointerChase chase = new PointerChase(buffer, withCaches ? LINE : SPARSE_STRIDE);
      for (Map.Entry<Integer, BitSet> home : homes.entrySet()) {
        try (ThreadAffinity there = new ThreadAffinity(home.getValue())) {
          double latency = withCaches ? cachedNanos(chase, nanos) : uncachedNanos(chase);
          speeds.add(
              new Speed(
                  home.getKey(),
                  node.id(),
                  Math.rint(10 * latency) / 10,
                  requireNonNull(bandwidths.get(home.getKey())),
                  size,
                  node.memoryBytes()));
        }
      }
    }
    return speeds;
  }

  /** The readers inherit the caller's CPUs. Each searches its part of the zeros for a one. */
  private static long bandwidth(OwnBuffer zeros, int readers, long nanos) {
    int part = zeros.size() / readers;
    long began = System.nanoTime();
    List<CompletableFuture<Long>> reads = new ArrayList<>();
    for (int reader = 0; reader < readers; reader++) {
      int from = reader * part;
      Supplier<Long> read =
          () -> {
            long bytes = 0;
            do {
              bytes += zeros.contains(1, from, from + part) ? 0 : part;
            } while (System.nanoTime() - began < nanos);
            return bytes;
          };
      reads.add(CompletableFuture.supplyAsync(read, task -> new Thread(task, "reader").start()));
    }
    double bytes = reads.stream().mapToDouble(CompletableFuture::join).sum();
    return (long) (bytes * SECOND / (System.nanoTime() - began));
  }
}
