package tierd.arbiter;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.PAGE;

import java.util.ArrayList;
import java.util.List;
import java.util.function.IntToLongFunction;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;
import tierd.config.FastSize;
import tierd.config.GroupConfig;
import tierd.host.Ladder;
import tierd.host.PageState;
import tierd.host.ProcessSnapshot;
import tierd.host.internal.Costs;
import tierd.policy.Bid;
import tierd.policy.Tiers;

/** A group's standing with the {@link Arbiter}: what it holds, bids and may have on each node. */
public final class Account implements Tiers {
  private final NodeBooks books;
  private GroupConfig config;
  private Ladder ladder = new Ladder(List.of());
  private int[] tiersByNode = new int[0];
  private @Nullable Holding[] byNode = new Holding[0];
  private List<List<Holding>> byTier = List.of();
  private List<Bid> bids = List.of();
  private List<GrowthReserve.Need> needs = List.of();
  private boolean paused;
  private long idleBytes;
  private long usedSlowBytes;
  private long targetLimit = Long.MAX_VALUE;
  private long limit = Long.MAX_VALUE;
  private long allowance = Long.MAX_VALUE;

  Account(NodeBooks books, GroupConfig config) {
    this.books = books;
    this.config = config;
  }

  public Ladder ladder() {
    return ladder;
  }

  public void reconfigure(GroupConfig next) {
    config = next;
  }

  /**
   * Takes a census's figures.
   *
   * @param held the group's bytes on each node
   * @param pinned those of them that a binding, a cpuset or a hugetlb pool keeps there
   */
  public void follow(
      Ladder next,
      IntToLongFunction held,
      IntToLongFunction pinned,
      List<ProcessSnapshot> processes) {
    if (!next.equals(ladder)) {
      openHoldings(next);
    }
    for (List<Holding> rung : byTier) {
      for (Holding holding : rung) {
        holding.held = held.applyAsLong(holding.node);
        holding.pinned = pinned.applyAsLong(holding.node);
      }
    }
    needs = GrowthReserve.needsOf(processes);
  }

  private void openHoldings(Ladder next) {
    ladder = next;
    tiersByNode = next.tiersByNode();
    byNode = new Holding[tiersByNode.length];
    byTier = new ArrayList<>();
    bids = List.of();
    for (int tier = 0; tier < next.size(); tier++) {
      List<Holding> rung = new ArrayList<>();
      for (int node : next.nodes(tier)) {
        Holding holding = new Holding(this, node, tier);
        byNode[node] = holding;
        rung.add(holding);
      }
      byTier.add(rung);
    }
  }

  /**
   * Replaces the bids, one for each tier but the last, and returns whether they ask for more than
   * before and than the group holds. Without bids, a group keeps what it has.
   */
  public boolean bid(List<Bid> next) {
    boolean more = false;
    long held = 0;
    for (int tier = 0; tier < next.size(); tier++) {
      held += residentBytes(tier);
      more |= next.get(tier).bytes() > Math.max(held, bidFor(tier).bytes());
    }
    bids = next;
    return more;
  }

  /**
   * See {@link tierd.policy.PolicyContext#offerIdle}. Returns whether the offer is so much more
   * than the last that it should not wait.
   */
  public boolean offerIdle(long idle, long usedSlow) {
    boolean more =
        idle > 2 * idleBytes + Headroom.LEAST_SHORTAGE
            || usedSlow > 2 * usedSlowBytes + Headroom.LEAST_SHORTAGE;
    idleBytes = idle;
    usedSlowBytes = usedSlow;
    return more;
  }

  /** Returns the idle memory that may leave each node of the fast tier. */
  long idleBytes() {
    return paused
        ? 0
        : Math.max(0, Math.min(idleBytes, residentBytes(0) - fastMinBytes())) / holdings(0).size();
  }

  /** Returns the slow memory in use that each node of the fast tier might take. */
  long usedSlowBytes() {
    long most = Math.min(limit, residentBytes()) - residentBytes(0);
    return paused ? 0 : Math.max(0, Math.min(usedSlowBytes, most)) / holdings(0).size();
  }

  /** Sets the limit that {@code slow-access-target} calls for, from the next allotment on. */
  public void limitForTarget(long bytes) {
    targetLimit = bytes;
  }

  Bid bidFor(int tier) {
    if (tier < bids.size()) {
      // A bid outlives the processes that it was made for.
      Bid bid = bids.get(tier);
      return bid.bytes() <= residentBytes()
          ? bid
          : new Bid(residentBytes(), bid.rate(), bid.spareRate());
    }
    long held = 0;
    for (int above = 0; above <= tier; above++) {
      held += residentBytes(above);
    }
    return new Bid(held, 0, 0);
  }

  /** Books a move. */
  public void moved(int fromNode, int toNode, long bytes, long now) {
    if (tierOfNode(fromNode) >= 0) {
      holdingOn(fromNode).leave(bytes, books.of(fromNode), now);
    }
    if (tierOfNode(toNode) >= 0) {
      holdingOn(toNode).arrive(bytes, books.of(toNode));
    }
  }

  /** Books a move between hugetlb pools, which makes and takes no room that others could use. */
  public void movedPooled(int fromNode, int toNode, long bytes) {
    if (tierOfNode(fromNode) >= 0) {
      holdingOn(fromNode).changePooled(-bytes);
    }
    if (tierOfNode(toNode) >= 0) {
      holdingOn(toNode).changePooled(bytes);
    }
  }

  /** Books memory that the policy would give up on a node, and admission keeps there. */
  public void refused(int node, long bytes) {
    holdingOn(node).refuse(bytes);
  }

  private Holding holdingOn(int node) {
    return requireNonNull(byNode[node]);
  }

  List<Holding> holdings(int tier) {
    return tier < byTier.size() ? byTier.get(tier) : List.of();
  }

  List<GrowthReserve.Need> needs() {
    return needs;
  }

  boolean movesMemory() {
    return config.policy().movesMemory() && !paused;
  }

  /** A paused group is asked for nothing and given nothing. */
  public void setPaused(boolean next) {
    paused = next;
  }

  public boolean isPaused() {
    return paused;
  }

  public boolean isHeldToTarget() {
    return limit == targetLimit && limit != Long.MAX_VALUE;
  }

  public long bytesOn(int node) {
    return tierOfNode(node) < 0 ? 0 : holdingOn(node).held;
  }

  /** Returns a node's room, or its hugetlb pool's, whatever has been granted or limited. */
  public long freeBytes(int node, boolean pooled) {
    return !pooled ? books.of(node).room() : config.moveHugetlb() ? books.of(node).poolRoom() : 0;
  }

  int weight() {
    return config.weight();
  }

  public long fastMinBytes() {
    return config.fastMin().of(residentBytes());
  }

  /** Works out {@code fast-limit} at the group's present size. */
  long renewLimit() {
    FastSize size = config.fastLimit();
    limit = Math.min(targetLimit, size == null ? Long.MAX_VALUE : size.of(residentBytes()));
    limit = Math.max(limit, fastMinBytes());
    allowance = limit;
    return limit;
  }

  /** Notes that other groups hold this one to its grant. */
  void holdToGrant() {
    allowance = Math.min(limit, sum(0, holding -> holding.grant));
  }

  public int tierOfNode(int node) {
    return node < tiersByNode.length ? tiersByNode[node] : -1;
  }

  /** Returns what the group may move to a node of its ladder at this moment. */
  public long admissibleBytes(int node) {
    Holding holding = holdingOn(node);
    long room = Math.min(books.of(node).room(), roomOnceSettled(holding));
    return holding.tier == 0 ? Math.min(room, limit - residentBytes(0)) : room;
  }

  /** Like {@link #admissibleBytes}, for transparent huge pages that can count on compaction. */
  public long admissibleHugeBytes(int node) {
    long unusable = Math.min(Costs.LAST_FREE_BYTES, books.of(node).fragmented());
    return Math.min(admissibleBytes(node), books.of(node).room() - unusable);
  }

  /** Like {@link #admissibleBytes}, in whole 2 MiB blocks that are free now. */
  public long admissibleBlockBytes(int node) {
    return Math.min(admissibleBytes(node), books.of(node).room() - books.of(node).fragmented());
  }

  /** Returns how much of {@link #roomBytes} is not in whole 2 MiB blocks. */
  public long fragmentedBytes(int tier) {
    long whole =
        sum(tier, holding -> roomOnceSettled(holding) - books.of(holding.node).fragmented());
    return Math.max(0, roomBytes(tier) - whole);
  }

  /**
   * Does nothing.
   *
   * @deprecated {@link #admissibleHugeBytes} needs no warning
   */
  @Deprecated
  public void expectHugePages(int node) {}

  /** Like {@link #admissibleBytes}, for hugetlb pages. */
  public long admissiblePooledBytes(int node) {
    long room = freeBytes(node, true);
    return tierOfNode(node) == 0 ? Math.min(room, limit - residentBytes(0)) : room;
  }

  @Override
  public long poolRoomBytes(int tier) {
    return config.moveHugetlb() ? sum(tier, holding -> books.of(holding.node).poolRoom()) : 0;
  }

  /** Returns whether the group has been promised room on a tier that it has not yet taken. */
  public boolean isRoomComing(int tier) {
    return sum(tier, holding -> holding.promised) >= PAGE;
  }

  private long roomOnceSettled(Holding own) {
    NodeBooks.Book book = books.of(own.node);
    // A debt that nobody was promised, such as one to a limit, may never be paid.
    long available = book.room() + Math.min(book.owed - own.owed, book.promised);
    // New allocations can take room that was promised; until the next allotment, it is first come.
    return Math.max(
        available - (book.promised - own.promised), Math.min(available, own.promised - own.owed));
  }

  private long sum(int tier, ToLongFunction<Holding> figure) {
    List<Holding> rung = holdings(tier);
    long total = 0;
    for (int i = 0; i < rung.size(); i++) {
      total += figure.applyAsLong(rung.get(i));
    }
    return total;
  }

  @Override
  public int count() {
    return ladder.size();
  }

  @Override
  public int tierOf(int state) {
    return state == 0 ? -1 : tierOfNode(PageState.node(state));
  }

  @Override
  public long residentBytes(int tier) {
    return sum(tier, holding -> holding.held);
  }

  @Override
  public long roomBytes(int tier) {
    long room = sum(tier, this::roomOnceSettled);
    return tier == 0 ? Math.min(room, limit - residentBytes(0)) : room;
  }

  @Override
  public double freeShare(int tier) {
    return (double) sum(tier, holding -> books.of(holding.node).room())
        / Math.max(1, sum(tier, holding -> books.of(holding.node).total()));
  }

  @Override
  public double reachableFastRatio() {
    long reachable = Math.min(limit, sum(0, holding -> holding.reachable));
    return Math.max(fastRatio(), Math.min(1, (double) reachable / Math.max(1, residentBytes())));
  }

  @Override
  public long allowanceBytes() {
    return allowance;
  }

  @Override
  public long owedBytes(int tier) {
    return Math.max(overLimit(tier), sum(tier, holding -> holding.owed));
  }

  @Override
  public long owedInUseBytes(int tier) {
    return Math.max(
        overLimit(tier),
        sum(tier, holding -> Math.max(0, Math.min(holding.owed, holding.demand - holding.grant))));
  }

  @Override
  public long idleWantedBytes() {
    return sum(0, holding -> holding.idleWanted);
  }

  private long overLimit(int tier) {
    return tier == 0 && !paused ? Math.max(0, residentBytes(0) - limit) : 0;
  }
}
