package tierd.arbiter;

import java.util.Collection;
import java.util.List;
import java.util.Set;
import tierd.config.GroupConfig;
import tierd.host.Host;
import tierd.host.Ladder;
import tierd.host.Topology;
import tierd.status.Status;

/**
 * Says who gets each node. Groups bid through their {@link Account}; an {@link Allotment} turns the
 * bids into grants; and the difference from what each holds becomes a debt or a promise, which its
 * policy works off. The books are by node, since one socket's second tier is the other's first. It
 * belongs to the engine's thread.
 */
public final class Arbiter {
  private final NodeBooks books;
  private final Headroom headroom;
  private Collection<Ladder> ladders = List.of();
  private List<Account> accounts = List.of();

  public Arbiter(Host host) {
    books = new NodeBooks(host);
    headroom = new Headroom(books);
  }

  public Account open(GroupConfig config) {
    return new Account(books, config);
  }

  /** Takes the host's nodes and groups after a census, and allots afresh. */
  public void follow(Topology topology, List<Account> current, long now) {
    accounts = current;
    ladders = topology.ladders().values();
    books.follow(
        topology.nodes(), current.stream().flatMap(account -> account.needs().stream()).toList());
    headroom.follow(current, now);
    allot(now);
  }

  /** Has these nodes, and no others, take no more memory. */
  public void close(Set<Integer> nodes) {
    books.close(nodes);
  }

  public void allot(long now) {
    new Allotment(books, accounts, now).run();
    headroom.ask(accounts);
  }

  /** Has each node's room read again when it is next needed, because memory has moved. */
  public void forgetRooms() {
    books.forgetRooms();
  }

  /** Like {@link #forgetRooms}, before a move; what was read a moment ago is kept. */
  public void forgetOldRooms(long now) {
    books.forgetOldRooms(now);
  }

  public List<Status.NodeStatus> status() {
    return books.nodes().stream()
        .map(node -> new Status.NodeStatus(node, books.of(node).total(), books.of(node).room()))
        .toList();
  }

  /** Returns whether a node is the fast tier of some socket. */
  public boolean isFastNode(int node) {
    return ladders.stream().anyMatch(ladder -> ladder.size() > 0 && ladder.nodes(0).contains(node));
  }
}
