package tierd.policy;

import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Queue;

/** The moves that a policy wants and admission has not yet dealt with. */
public final class MovePlan {
  private static final Comparator<Move> URGENT_FIRST =
      (a, b) ->
          a.priority() != b.priority()
              ? Double.compare(b.priority(), a.priority())
              : a.space().id() != b.space().id()
                  ? Integer.compare(a.space().id(), b.space().id())
                  : Long.compare(a.start(), b.start());

  private final Queue<Move> promotions = new PriorityQueue<>(URGENT_FIRST);
  private final Queue<Move> demotions = new PriorityQueue<>(URGENT_FIRST);

  public void add(Move move) {
    queue(move.reason().promotes()).add(move);
  }

  public Queue<Move> queue(boolean promoting) {
    return promoting ? promotions : demotions;
  }

  public boolean isEmpty() {
    return promotions.isEmpty() && demotions.isEmpty();
  }

  public void clear() {
    promotions.clear();
    demotions.clear();
  }
}
