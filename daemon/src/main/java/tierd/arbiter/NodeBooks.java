package tierd.arbiter;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MILLISECOND;

import java.util.Arrays;
import java.util.List;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import tierd.host.Host;
import tierd.host.NodeRoom;

/** Each node's room, and what all groups together owe on it and have been promised there. */
final class NodeBooks {
  private static final long UNREAD = -1;
  private static final long OLD_AFTER = 5 * MILLISECOND;

  /** Left for others' allocations while a batch is under way. */
  private static final long SPARE_BLOCKS = 3 * HUGE_PAGE;

  /** One node's figures, in bytes. Its room is read from the host only when it is needed. */
  final class Book {
    long growthReserve;
    long owed;
    long promised;

    private final int node;
    private @Nullable NodeRoom room;
    private long readAt;
    private long poolRoom = UNREAD;
    private long fragmented = UNREAD;

    private Book(int node) {
      this.node = node;
    }

    private NodeRoom read() {
      if (room == null) {
        room = nodes.contains(node) ? host.room(node) : new NodeRoom(0, 0);
        readAt = host.nanos();
        fragmented = UNREAD;
        poolRoom = UNREAD;
      }
      return room;
    }

    long poolRoom() {
      read();
      if (poolRoom == UNREAD) {
        poolRoom = nodes.contains(node) && !closed.contains(node) ? host.poolRoomBytes(node) : 0;
      }
      return poolRoom;
    }

    /**
     * Returns the part of the room that is not in whole 2 MiB blocks. The kernel splits a huge page
     * that is sent there, unless compaction makes one.
     */
    long fragmented() {
      long free = read().roomBytes();
      if (fragmented == UNREAD) {
        fragmented =
            Math.max(0, Math.max(0, free) - Math.max(0, host.freeHugeBytes(node) - SPARE_BLOCKS));
      }
      return fragmented;
    }

    long total() {
      return read().totalBytes();
    }

    /** Returns what may be put on the node; it is negative inside the reserves. */
    long room() {
      return closed.contains(node) ? 0 : read().roomBytes() - growthReserve;
    }
  }

  private final Host host;
  private Set<Integer> closed = Set.of();
  private Book[] books = new Book[0];
  private NavigableSet<Integer> nodes = new TreeSet<>();

  NodeBooks(Host host) {
    this.host = host;
  }

  void close(Set<Integer> next) {
    closed = next;
    forgetRooms();
  }

  NavigableSet<Integer> nodes() {
    return nodes;
  }

  void follow(NavigableSet<Integer> online, List<GrowthReserve.Need> needs) {
    nodes = online;
    books = new Book[nodes.isEmpty() ? 0 : nodes.last() + 1];
    Arrays.setAll(books, Book::new);
    for (int node : nodes) {
      books[node].growthReserve = GrowthReserve.on(node, books[node].total(), needs);
    }
  }

  void forgetOldRooms(long now) {
    for (Book book : books) {
      book.room = now - book.readAt >= OLD_AFTER ? null : book.room;
    }
  }

  void forgetRooms() {
    for (Book book : books) {
      book.room = null;
    }
  }

  /** A node that is not online has an empty book. */
  Book of(int node) {
    return node < books.length ? books[node] : new Book(node);
  }
}
