package tierd.policy.auto;

import static tierd.host.Units.GIB;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.BitSet;
import java.util.Map;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tierd.host.PageState;
import tierd.host.RunSink;
import tierd.host.Units;
import tierd.policy.MemoryMap;
import tierd.policy.Move;
import tierd.policy.Policy;
import tierd.policy.Reshape;
import tierd.policy.StubGroup;

/** One process on two tiers under {@code auto}, whose moves and reshapes are made at once. */
final class PoissonGroup extends StubGroup {
  final BitSet fast = new BitSet();

  /** By unit. */
  final BitSet huge = new BitSet();

  final BitSet pooled = new BitSet();
  final long[] poolRoom = new long[2];
  IntToDoubleFunction rate = page -> 0;
  long capacity;
  long idleWanted;
  int presentPages;
  int splits;
  int fastSplits;
  Policy policy = AutoPolicy.TYPE.factory().apply(this, AutoPolicy.TYPE.resolve(Map.of()));
  private final long[] clearedAt;
  private long now;

  PoissonGroup(int units) {
    super(units * HUGE_PAGE);
    presentPages = units * 512;
    clearedAt = new long[presentPages];
  }

  void runUntil(int seconds) {
    while (now < seconds * SECOND) {
      if (!policy.isObserving() && policy.wantedLook(now) != null) {
        policy.beginLook(now);
      }
      long wait = policy.step(now);
      plan().reshapes().forEach(this::reshape);
      Stream.of(false, true).flatMap(up -> plan().queue(up).stream()).forEach(this::move);
      plan().clear();
      now += wait;
    }
  }

  private void reshape(Reshape page) {
    splits += page.splits() ? 1 : 0;
    fastSplits += page.splits() && fast.get((int) (page.start() / PAGE)) ? 1 : 0;
    huge.set((int) (page.start() / HUGE_PAGE), !page.splits());
  }

  private void move(Move move) {
    long bytes = move.end() - move.start();
    if (isPooled(space, move.start())) {
      poolRoom[move.tier()] -= bytes;
      poolRoom[1 - move.tier()] += bytes;
    }
    idleWanted = Math.max(0, idleWanted - bytes);
    fast.set((int) (move.start() / PAGE), (int) (move.end() / PAGE), move.tier() == 0);
    policy.moved(move, bytes);
  }

  private int state(int page, boolean clear) {
    if (page >= presentPages) {
      return 0;
    }
    boolean isHuge = huge.get(page / 512);
    int first = isHuge ? page & -512 : page;
    double each =
        isHuge
            ? IntStream.range(first, first + 512).mapToDouble(rate).sum()
            : rate.applyAsDouble(page);
    double missed = Math.exp(-each * (now - clearedAt[first]) / SECOND);
    boolean visited = Units.uniform(Units.scramble(clearedAt[first]) + first) > missed;
    clearedAt[first] = clear ? now : clearedAt[first];
    return PageState.onNode(fast.get(page) ? 0 : 1)
        | (visited ? PageState.ACCESSED : 0)
        | (isHuge ? PageState.HUGE : 0);
  }

  @Override
  public void sample(long[] addresses, int from, int to, int[] states, boolean clear) {
    IntStream.range(from, to).forEach(i -> states[i] = state((int) (addresses[i] / PAGE), clear));
  }

  @Override
  public void scan(long start, long end, boolean clear, RunSink sink) {
    for (long at = start, size; at < Math.min(end, presentPages * PAGE); at += size) {
      size = huge.get((int) (at / HUGE_PAGE)) ? HUGE_PAGE : PAGE;
      sink.accept(at, at + size, state((int) (at / PAGE), clear));
    }
  }

  @Override
  public int tierOf(int state) {
    return state == 0 ? -1 : PageState.node(state);
  }

  @Override
  public long residentBytes(int tier) {
    int inFast = fast.get(0, presentPages).cardinality();
    return PAGE * (tier == 0 ? inFast : presentPages - inFast);
  }

  @Override
  public long roomBytes(int tier) {
    return tier == 0 ? capacity - residentBytes(0) : GIB;
  }

  @Override
  public long idleWantedBytes() {
    return idleWanted;
  }

  @Override
  public double freeShare(int tier) {
    return 0;
  }

  @Override
  public boolean canReshape() {
    return true;
  }

  @Override
  public boolean isPooled(MemoryMap.Space of, long address) {
    return pooled.get((int) (address / HUGE_PAGE));
  }

  @Override
  public long poolRoomBytes(int tier) {
    return poolRoom[tier];
  }
}
