package tierd.recording;

import static tierd.host.Units.MICROSECOND;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.NavigableMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import tierd.host.PageState;
import tierd.policy.Policy;
import tierd.policy.PolicyContext;
import tierd.policy.PolicyType;
import tierd.policy.Probes;
import tierd.policy.UnitIndex;

/**
 * A policy that moves nothing and measures how often each part of the group is accessed.
 *
 * <p>An accessed bit only says "at least once", so each frame probes every cell with a long window,
 * then the cells that were hit with ever shorter ones, and adds up the rates that the hits stand
 * for.
 */
public final class Recorder implements Policy {
  private static final long[] WINDOWS = {
    512 * MILLISECOND, 64 * MILLISECOND, 8 * MILLISECOND, MILLISECOND, 125 * MICROSECOND
  };

  /** Arming takes time, so short windows take few probes at once. */
  private static final int[] PROBES_AT_ONCE = {Integer.MAX_VALUE, Integer.MAX_VALUE, 1024, 128, 16};

  private static final int PROBES_PER_CELL = 2;
  private static final long FRAME = SECOND;

  /**
   * Neighbouring windows see some of the same rate. These weights keep the mean estimate within 30%
   * of the truth up to 5,000 accesses a second; the likeliest rate would be about twice too high.
   */
  private static final double[] WEIGHTS = {1, 0.6, 0.6, 0.6, 1};

  /** Each process gets an address range of its own. */
  private static final int SPACE_SHIFT = 47;

  private static final int MOST_SPACES = 1 << 14;

  private final PolicyContext context;
  private final int mostCells;
  private final Consumer<RecordingFormat.Frame> sink;
  private final SplittableRandom random;
  private final Probes probes = new Probes();
  private UnitIndex index = UnitIndex.EMPTY;
  private List<CellTally> cells = List.of();
  private List<CellTally> armed = List.of();
  private Deque<CellTally> waiting = new ArrayDeque<>();
  private int stage;
  private long armedAt;
  private long frameStart = -1;

  private static final class CellTally {
    final int unit;
    int lastStageHit = -1;
    double hitsPerSecond;
    int state;

    CellTally(int unit) {
      this.unit = unit;
    }

    double rate() {
      return hitsPerSecond / PROBES_PER_CELL;
    }
  }

  private Recorder(PolicyContext context, int mostCells, Consumer<RecordingFormat.Frame> sink) {
    this.context = context;
    this.mostCells = mostCells;
    this.sink = sink;
    random = new SplittableRandom(context.seed());
  }

  public static PolicyType type(int mostCells, Consumer<RecordingFormat.Frame> sink) {
    return new PolicyType(
        "record",
        List.of(),
        params -> {},
        (context, params) -> new Recorder(context, mostCells, sink),
        false,
        false);
  }

  @Override
  public boolean isObserving() {
    return !armed.isEmpty();
  }

  @Override
  public long step(long now) {
    if (!armed.isEmpty()) {
      read(now);
      return 0;
    } else if (!waiting.isEmpty()) {
      return arm(now);
    } else if (!cells.isEmpty() && stage + 1 < stages()) {
      stage++;
      cells.stream().filter(cell -> cell.lastStageHit == stage - 1).forEach(waiting::add);
      return 0;
    } else if (frameStart >= 0 && now < frameStart + FRAME) {
      return frameStart + FRAME - now;
    }
    if (frameStart >= 0) {
      emit(now - frameStart);
    }
    frameStart = now;
    index = index.isOf(context.memory()) ? index : UnitIndex.ofAtMost(context.memory(), mostCells);
    cells = IntStream.range(0, index.size()).mapToObj(CellTally::new).toList();
    waiting = new ArrayDeque<>(cells);
    stage = 0;
    return 0;
  }

  /** A periodic tracker has one window, its own. */
  private int stages() {
    return context.trackerPeriodNanos() > 0 ? 1 : WINDOWS.length;
  }

  private long arm(long now) {
    probes.clear();
    armed = new ArrayList<>();
    while (!waiting.isEmpty() && probes.size() < PROBES_AT_ONCE[stage]) {
      CellTally cell = waiting.removeFirst();
      armed.add(cell);
      for (int i = 0; i < PROBES_PER_CELL; i++) {
        probes.add(
            index.space(cell.unit),
            index.start(cell.unit) + PAGE * random.nextLong(index.unitBytes() / PAGE));
      }
    }
    probes.arm();
    armedAt = now;
    return WINDOWS[stage];
  }

  private void read(long now) {
    probes.read();
    double seconds = (double) (now - armedAt) / SECOND;
    for (int probe = 0; probe < probes.size(); probe++) {
      CellTally cell = armed.get(probe / PROBES_PER_CELL);
      int state = probes.state(probe);
      cell.state = state != 0 ? state : cell.state;
      if (PageState.has(state, PageState.ACCESSED)) {
        cell.hitsPerSecond += WEIGHTS[stage] / seconds;
        cell.lastStageHit = stage;
      }
    }
    armed = List.of();
  }

  private void emit(long nanos) {
    List<CellTally> present = cells.stream().filter(cell -> cell.state != 0).toList();
    NavigableMap<Long, RecordingFormat.Cell> byAddress = new TreeMap<>();
    for (CellTally cell : present) {
      long start =
          ((long) (index.space(cell.unit).id() % MOST_SPACES) << SPACE_SHIFT)
              + index.start(cell.unit);
      byAddress.put(
          start,
          new RecordingFormat.Cell(
              start,
              start + index.unitBytes(),
              cell.rate() * PAGE / PageState.pageBytes(cell.state)));
    }
    boolean huge =
        2 * present.stream().filter(cell -> PageState.pageBytes(cell.state) > PAGE).count()
            > present.size();
    long unseen =
        present.stream()
            .filter(cell -> cell.rate() == 0 && PageState.has(cell.state, PageState.UNSEEN_USE))
            .count();
    sink.accept(
        new RecordingFormat.Frame(
            nanos, huge, List.copyOf(byAddress.values()), "", unseen * index.unitBytes()));
  }
}
