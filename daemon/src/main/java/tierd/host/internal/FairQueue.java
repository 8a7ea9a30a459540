package tierd.host.internal;

import static java.util.Objects.requireNonNull;

import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;

/** A queue without repeats whose items' owners take turns, so that none can crowd out another. */
public final class FairQueue<T> {
  private final Function<T, Object> ownerOf;
  private final Map<Object, Set<T>> byOwner = new LinkedHashMap<>();
  private int size;

  public FairQueue(Function<T, Object> ownerOf) {
    this.ownerOf = ownerOf;
  }

  public void add(T item) {
    size +=
        byOwner.computeIfAbsent(ownerOf.apply(item), first -> new LinkedHashSet<>()).add(item)
            ? 1
            : 0;
  }

  /** Returns the oldest item of the owner whose turn it is. The queue must not be empty. */
  public T remove() {
    Object owner = byOwner.keySet().iterator().next();
    Set<T> items = requireNonNull(byOwner.remove(owner));
    T item = items.iterator().next();
    items.remove(item);
    size--;
    if (!items.isEmpty()) {
      byOwner.put(owner, items);
    }
    return item;
  }

  public void removeIf(Predicate<T> unwanted) {
    byOwner.values().forEach(items -> items.removeIf(unwanted));
    byOwner.values().removeIf(Set::isEmpty);
    size = byOwner.values().stream().mapToInt(Set::size).sum();
  }

  public boolean contains(T item) {
    return byOwner.getOrDefault(ownerOf.apply(item), Set.of()).contains(item);
  }

  public boolean hasItemsOf(Object owner) {
    return byOwner.containsKey(owner);
  }

  public int size() {
    return size;
  }

  public boolean isEmpty() {
    return size == 0;
  }
}
