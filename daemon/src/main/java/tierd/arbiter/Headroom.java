package tierd.arbiter;

import static tierd.host.Units.GIB;
import static tierd.host.Units.MIB;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * Has idle memory leave a fast node before anyone is waiting for the room. A node should have free
 * the {@link GrowthForecast} of its groups, so that their next pages are born fast, plus their slow
 * memory that is used too seldom to be worth a bid. Only memory that nobody touches is asked for,
 * and the room is promised to no one.
 */
final class Headroom {
  /**
   * Growth is forgotten over the time that it takes to make more room: a census, an examination,
   * and the wait for one among the other groups.
   */
  private static final long MEMORY = 6 * SECOND;

  private static final long MEMORY_PER_GROUP = SECOND / 10;

  private static final int LARGEST_PART_DIVISOR = 4;
  private static final long MOST_FOR_GROWTH = 16 * GIB;

  /** A smaller shortage is not worth an examination. */
  static final long LEAST_SHORTAGE = 8 * MIB;

  private final NodeBooks books;
  private final Map<Integer, GrowthForecast> forecasts = new HashMap<>();

  /** Groups also seem to grow while they are first counted, so the host's own figure bounds it. */
  private final GrowthForecast hostForecast = new GrowthForecast();

  Headroom(NodeBooks books) {
    this.books = books;
  }

  /** Notes what has been allocated and freed since the last census. */
  void follow(List<Account> accounts, long now) {
    long memory = MEMORY + MEMORY_PER_GROUP * accounts.size();
    Map<Integer, Long> sizes = new HashMap<>();
    for (Account account : accounts) {
      List<Holding> rung = account.holdings(0);
      long bytes = account.residentBytes();
      rung.forEach(holding -> sizes.merge(holding.node, bytes / rung.size(), Long::sum));
    }
    long room = 0;
    for (int node : books.nodes()) {
      forecastOn(node).follow(sizes.getOrDefault(node, 0L), now, memory);
      room += books.of(node).room();
    }
    hostForecast.follow(-room, now, memory);
  }

  private GrowthForecast forecastOn(int node) {
    return forecasts.computeIfAbsent(node, unseen -> new GrowthForecast());
  }

  /** Says how much idle memory each group is to give up. Call it after an allotment. */
  void ask(List<Account> accounts) {
    Map<Integer, List<Holding>> byNode = new HashMap<>();
    for (Account account : accounts) {
      for (Holding holding : account.holdings(0)) {
        byNode.computeIfAbsent(holding.node, unseen -> new ArrayList<>()).add(holding);
      }
    }
    byNode.forEach(this::ask);
  }

  private void ask(int node, List<Holding> holdings) {
    NodeBooks.Book book = books.of(node);
    long wanted =
        Math.min(
            Math.min(hostForecast.bytes(), forecastOn(node).bytes()),
            Math.min(MOST_FOR_GROWTH, book.total() / LARGEST_PART_DIVISOR));
    wanted += holdings.stream().mapToLong(holding -> holding.account.usedSlowBytes()).sum();
    long shortage = wanted - (book.room() + book.owed - book.promised);
    long left = wanted >= LEAST_SHORTAGE && shortage >= LEAST_SHORTAGE ? shortage : 0;
    // The fewest groups are disturbed.
    holdings.sort(Comparator.comparingLong(holding -> -holding.account.idleBytes()));
    for (Holding holding : holdings) {
      holding.idleWanted = Math.max(0, Math.min(left, holding.account.idleBytes() - holding.owed));
      left -= holding.idleWanted;
    }
  }
}
