package tierd.policy.idt;

import static tierd.host.Units.GIB;

import java.util.List;
import tierd.host.AddressSpace;
import tierd.host.PageState;
import tierd.host.RunSink;
import tierd.policy.HeatSummary;
import tierd.policy.Learning;
import tierd.policy.MemoryMap;
import tierd.policy.MovePlan;
import tierd.policy.PolicyContext;
import tierd.policy.Tiers;

/**
 * A group in the fast tier whose first eighth is always accessed. Its tracker costs almost nothing.
 */
class SteadyGroup implements PolicyContext, Tiers, AddressSpace {
  static final long BYTES = 16 * GIB;

  final MemoryMap.Space space = new MemoryMap.Space(0, this);
  MemoryMap memory = new MemoryMap(1, List.of(new MemoryMap.Area(space, 0, BYTES)));
  private final MovePlan plan = new MovePlan();
  private final HeatSummary heat = new HeatSummary();

  @Override
  public void sample(long[] addresses, int from, int to, int[] states, boolean clear) {
    for (int i = from; i < to && !clear; i++) {
      states[i] = PageState.PRESENT | (isAccessed(addresses[i]) ? PageState.ACCESSED : 0);
    }
  }

  boolean isAccessed(long address) {
    return address < BYTES / 8;
  }

  @Override
  public void scan(long start, long end, boolean clear, RunSink sink) {
    throw new UnsupportedOperationException();
  }

  @Override
  public void rearm() {}

  @Override
  public void close() {}

  @Override
  public String groupName() {
    return "steady";
  }

  @Override
  public long seed() {
    return 1;
  }

  @Override
  public boolean movesSharedPages() {
    return false;
  }

  @Override
  public boolean isOverBudget() {
    return false;
  }

  @Override
  public MemoryMap memory() {
    return memory;
  }

  @Override
  public Tiers tiers() {
    return this;
  }

  @Override
  public MovePlan plan() {
    return plan;
  }

  @Override
  public HeatSummary heat() {
    return heat;
  }

  @Override
  public Learning learning() {
    throw new UnsupportedOperationException();
  }

  @Override
  public long trackerPeriodNanos() {
    return 0;
  }

  @Override
  public int count() {
    return 2;
  }

  @Override
  public int tierOf(int state) {
    return state == 0 ? -1 : 0;
  }

  @Override
  public long residentBytes(int tier) {
    return tier == 0 ? BYTES : 0;
  }

  @Override
  public long roomBytes(int tier) {
    return BYTES;
  }

  @Override
  public double freeShare(int tier) {
    return 0.5;
  }

  @Override
  public long allowanceBytes() {
    return Long.MAX_VALUE;
  }
}
