package tierd.sim.internal;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MIB;
import static tierd.host.Units.MICROSECOND;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tierd.host.AddressSpace;
import tierd.host.Census;
import tierd.host.Host;
import tierd.host.Ladder;
import tierd.host.MoveOutcome;
import tierd.host.NodeRoom;
import tierd.host.ProcessSnapshot;
import tierd.host.Selector;
import tierd.host.Topology;
import tierd.host.Tracker;
import tierd.host.internal.Costs;
import tierd.host.internal.MissSamples;

/** The lab's guest with a recorded program in it: two nodes, and the same first placement. */
final class ProgramHost implements Host, Tracker {
  /** What tierd leaves free of the guest's fast node. */
  private static final long RESERVE = 3 * MIB;

  /** An instruction takes 4 ns by the guest's clock, and about a sixth of one on a real host. */
  private static final long SLOWNESS = 24;

  /** Measured in the guest. */
  private static final long MOVE_NANOS = 20 * MICROSECOND;

  private static final long HUGE_MOVE_NANOS = 3 * MILLISECOND;

  final CpuMeter cpu = new CpuMeter();

  /** Fast and slow, so far. */
  final double[] misses = new double[2];

  long movedPages;
  long moves;
  long moverFreeAt;

  private final Map<ProcessSnapshot.Id, ReplayedObject> objects = new LinkedHashMap<>();
  private final List<ReplayedBlock> blocks = new ArrayList<>();
  private final long[] sizes;
  private final double[] otherMisses;
  private final double[] missesInFrame = new double[2];
  private final @Nullable DrawnSamples samples;
  private final Collapser collapser;
  private long freeFast;
  private long now;

  ProgramHost(
      ProgramRecording recording, long fastBytes, double runningShare, boolean sampled, long seed) {
    sizes = new long[] {fastBytes, 4 * recording.bytes()};
    otherMisses =
        new double[] {
          (double) recording.otherFastMisses() / recording.frames(),
          (double) recording.otherSlowMisses() / recording.frames()
        };
    RecordedVisits visits = new RecordedVisits(recording.frames(), runningShare, seed);
    Map<Integer, ReplayedObject> byNumber = new TreeMap<>();
    for (ProgramRecording.Block recorded : recording.blocks()) {
      blocks.add(new ReplayedBlock(recorded, visits));
      byNumber
          .computeIfAbsent(
              recorded.object(), number -> new ReplayedObject(recorded, this::nanos, cpu))
          .blocks
          .put(recorded.offset(), blocks.get(blocks.size() - 1));
    }
    byNumber.values().forEach(object -> objects.put(object.id, object));
    collapser = new Collapser(objects.values());
    samples = sampled ? new DrawnSamples(blocks, seed) : null;
    freeFast = fastBytes;
    blocks.stream()
        .sorted(Comparator.comparing(block -> !block.recorded.group().equals("idle")))
        .forEach(this::placeFirst);
    enterFrame();
  }

  private void placeFirst(ReplayedBlock block) {
    if (PAGE * block.recorded.pages() <= freeFast) {
      freeFast -= PAGE * block.recorded.pages();
      IntStream.range(0, ReplayedBlock.PAGES).filter(block::isPresent).forEach(block.fast::set);
    }
  }

  private void enterFrame() {
    System.arraycopy(otherMisses, 0, missesInFrame, 0, 2);
    for (ReplayedBlock block : blocks) {
      for (int page = 0; page < ReplayedBlock.PAGES; page++) {
        missesInFrame[block.fast.get(page) ? 0 : 1] +=
            block.missesIn(page, now / ProgramRecording.FRAME_NANOS);
      }
    }
  }

  void advanceTo(long nanos) {
    while (now < nanos) {
      long frameEnd = (now / ProgramRecording.FRAME_NANOS + 1) * ProgramRecording.FRAME_NANOS;
      long stop = Math.min(nanos, frameEnd);
      for (int node = 0; node < 2; node++) {
        misses[node] += missesInFrame[node] * (stop - now) / ProgramRecording.FRAME_NANOS;
      }
      now = stop;
      if (now == frameEnd) {
        if (samples != null) {
          samples.drawFrom(now / ProgramRecording.FRAME_NANOS - 1);
        }
        collapser.due(now).forEach(this::collapse);
        enterFrame();
      }
    }
  }

  /** The huge page is made on the node that has most of its pages, if there is room. */
  private void collapse(ReplayedBlock block) {
    int fastPages = block.fast.cardinality();
    boolean onFast = 2 * fastPages > ReplayedBlock.PAGES;
    if (!onFast || freeFast >= HUGE_PAGE) {
      freeFast += PAGE * fastPages - (onFast ? HUGE_PAGE : 0);
      block.fast.set(0, ReplayedBlock.PAGES, onFast);
      block.reshape(false);
    }
  }

  @Override
  public long nanos() {
    return now;
  }

  @Override
  public long cpuNanos() {
    return SLOWNESS * cpu.nanos();
  }

  @Override
  public Tracker tracker() {
    return this;
  }

  @Override
  public String name() {
    return "simulator";
  }

  @Override
  public @Nullable AddressSpace attach(ProcessSnapshot process) {
    return objects.get(process.id());
  }

  @Override
  public NodeRoom room(int node) {
    cpu.spend(CpuMeter.PROC_FILE);
    return new NodeRoom(sizes[node], node == 0 ? freeFast - RESERVE : sizes[1] / 2);
  }

  @Override
  public Costs costs() {
    return Costs.TYPICAL.withCopies(MOVE_NANOS, (double) HUGE_MOVE_NANOS / ReplayedBlock.PAGES);
  }

  @Override
  public double highestPageRate() {
    return Costs.CACHED_PAGE_RATE;
  }

  @Override
  public @Nullable MissSamples takeSamples() {
    return samples == null ? null : samples.take();
  }

  @Override
  public Census census(List<Selector> selectors) {
    Map<String, List<ProcessSnapshot>> groups = new TreeMap<>();
    for (ReplayedObject object : objects.values()) {
      cpu.spend(4 * CpuMeter.PROC_FILE);
      groups.computeIfAbsent(object.group, first -> new ArrayList<>()).add(object.snapshot());
    }
    return new Census(
        new Topology(new TreeMap<>(Map.of(0, new Ladder(List.of(List.of(0), List.of(1)))))),
        groups.entrySet().stream()
            .map(
                group ->
                    new Census.Members(
                        group.getKey(), selectors.get(0).name(), 0, group.getValue(), List.of()))
            .toList(),
        0);
  }

  @Override
  public MoveOutcome[] move(
      ProcessSnapshot.Id process, long[] addresses, int node, boolean shared) {
    ReplayedObject object = requireNonNull(objects.get(process));
    moverFreeAt = now;
    return Arrays.stream(addresses)
        .mapToObj(
            address ->
                move(requireNonNull(object.blockAt(address)), ReplayedObject.pageOf(address), node))
        .toArray(MoveOutcome[]::new);
  }

  private MoveOutcome move(ReplayedBlock block, int asked, int node) {
    int first = block.huge ? 0 : asked;
    int pages = block.huge ? ReplayedBlock.PAGES : 1;
    if (block.fast.get(first) == (node == 0)) {
      return MoveOutcome.MOVED;
    } else if (node == 0 && freeFast < pages * PAGE) {
      return MoveOutcome.NO_MEMORY;
    }
    for (int page = first; page < first + pages; page++) {
      double rate = block.missesIn(page, now / ProgramRecording.FRAME_NANOS);
      missesInFrame[node] += rate;
      missesInFrame[1 - node] -= rate;
      block.fast.set(page, node == 0);
    }
    freeFast += (node == 0 ? -pages : pages) * PAGE;
    movedPages += pages;
    moves++;
    moverFreeAt += block.huge ? HUGE_MOVE_NANOS : MOVE_NANOS;
    return MoveOutcome.MOVED;
  }

  @Override
  public boolean canReshape() {
    return true;
  }

  @Override
  public void reshape(ProcessSnapshot.Id process, long[] addresses, boolean split) {
    for (long address : addresses) {
      requireNonNull(requireNonNull(objects.get(process)).blockAt(address)).reshape(split);
    }
  }
}
