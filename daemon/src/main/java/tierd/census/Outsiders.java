package tierd.census;

import static tierd.host.Units.SECOND;

import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.IntPredicate;
import tierd.host.internal.SkippedException;

/**
 * Finds the shared objects that are mapped by processes in no group, by reading all their mappings
 * in passes. An object is taken to be mapped outside until a whole pass that began after it was
 * first seen has not come across it.
 *
 * <p>A process that cannot be read, or whose tenant has taken too much of a pass, is passed over.
 * Otherwise it could keep everyone's shared memory from moving.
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
  private final Map<String, Long> nanosByTenant = new HashMap<>();
  private final Map<Integer, String> excesses = new TreeMap<>();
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

  /** Returns why each process was too large for the latest pass. */
  Map<Integer, String> excesses() {
    return excesses;
  }

  /** Reads on for so much of the thread's CPU time. */
  void look(Set<String> objects, IntPredicate inGroup, long burstNanos) {
    long cpuDeadline = source.cpuNanos() + burstNanos;
    unmapped.retainAll(objects);
    long dueAt =
        settled.containsAll(objects)
            ? passedAt + Math.max(PASS_INTERVAL, REST_FACTOR * passNanos)
            : repaidAt - PASSES_AHEAD * REST_FACTOR * passNanos;
    long cpuBefore = source.cpuNanos();
    if (!inPass && !objects.isEmpty() && source.nanos() >= dueAt) {
      inPass = true;
      passNanos = 0;
      nanosByTenant.clear();
      excesses.clear();
      sought = Set.copyOf(objects);
      notYetFound = new HashSet<>(objects);
      unread.addAll(source.allPids());
    }
    while (!unread.isEmpty() && source.cpuNanos() < cpuDeadline) {
      int pid = unread.element();
      if (!inGroup.test(pid) && !read(pid, 2 * burstNanos)) {
        break;
      }
      unread.remove();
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

  /** Returns false if the process is still being read. */
  private boolean read(int pid, long mostNanosForTenant) {
    String tenant = source.tenantOf(pid);
    if (nanosByTenant.getOrDefault(tenant, 0L) >= mostNanosForTenant) {
      return true;
    } else if (!source.prepareMappedObjects(pid)) {
      return false;
    }
    long cpuBefore = source.cpuNanos();
    try {
      source.mappedObjects(pid).forEach(this::found);
    } catch (SkippedException skipped) {
      if (!skipped.isStuck()) {
        excesses.put(pid, String.valueOf(skipped.getMessage()));
      }
    }
    nanosByTenant.merge(tenant, source.cpuNanos() - cpuBefore, Long::sum);
    return true;
  }

  private void found(String object) {
    notYetFound.remove(object);
    unmapped.remove(object);
  }
}
