package tierd.census;

import static tierd.host.Units.SECOND;

import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.Queue;
import java.util.Set;
import java.util.function.IntPredicate;

/**
 * Finds the shared objects that are mapped by processes in no group, by reading all their mappings
 * in passes. An object is taken to be mapped outside until a whole pass that began after it was
 * first seen has not come across it.
 */
final class Outsiders {
  private static final long PASS_INTERVAL = 30 * SECOND;

  /** Passes are this many times their cost apart on average, which is 0.1% of a core. */
  private static final int REST_FACTOR = 1000;

  /** A new object cannot move until a pass is over, so its pass may be that many rests early. */
  private static final int PASSES_AHEAD = 8;

  private final ProcessSource source;
  private final Queue<Integer> unread = new ArrayDeque<>();
  private Set<String> sought = Set.of();
  private Set<String> notYetFound = new HashSet<>();
  private Set<String> settled = Set.of();
  private final Set<String> unmapped = new HashSet<>();
  private boolean inPass;
  private long passNanos;
  private long passedAt;
  private long repaidAt;

  Outsiders(ProcessSource source) {
    this.source = source;
  }

  /** Returns the objects that no outsider maps. */
  Set<String> unmapped() {
    return unmapped;
  }

  /** Returns whether a pass is under way that new objects are waiting for. */
  boolean isSettling() {
    return inPass && !settled.containsAll(sought);
  }

  /** Reads on until the thread's CPU time reaches the deadline. */
  void look(Set<String> objects, IntPredicate inGroup, long cpuDeadline) {
    unmapped.retainAll(objects);
    long dueAt =
        settled.containsAll(objects)
            ? passedAt + Math.max(PASS_INTERVAL, REST_FACTOR * passNanos)
            : repaidAt - PASSES_AHEAD * REST_FACTOR * passNanos;
    long cpuBefore = source.cpuNanos();
    if (!inPass && !objects.isEmpty() && source.nanos() >= dueAt) {
      inPass = true;
      passNanos = 0;
      sought = Set.copyOf(objects);
      notYetFound = new HashSet<>(objects);
      unread.addAll(source.allPids());
    }
    while (!unread.isEmpty() && source.cpuNanos() < cpuDeadline) {
      int pid = unread.remove();
      if (!inGroup.test(pid)) {
        source.mappedObjects(pid).forEach(this::found);
      }
    }
    passNanos += inPass ? source.cpuNanos() - cpuBefore : 0;
    if (inPass && unread.isEmpty()) {
      inPass = false;
      passedAt = source.nanos();
      repaidAt = Math.max(repaidAt, passedAt) + REST_FACTOR * passNanos;
      settled = sought;
      unmapped.addAll(notYetFound);
    }
  }

  private void found(String object) {
    notYetFound.remove(object);
    unmapped.remove(object);
  }
}
