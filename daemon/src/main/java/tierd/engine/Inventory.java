package tierd.engine;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import tierd.host.Ladder;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.policy.MemoryMap;

/** Adds up a group's memory objects: what there is, where, and what of it may never move. */
final class Inventory {
  final List<MemoryMap.Area> areas = new ArrayList<>();
  final List<MemoryMap.Area> movableAreas = new ArrayList<>();
  final long[] heldByNode;
  final long[] pinnedByNode;
  final long[] pooledByNode;
  long unseenBytes;

  /** What a memory policy keeps where it is. */
  long interleavedBytes;

  long boundBytes;

  private final int[] tiersByNode;
  private final int tiers;

  Inventory(Iterable<MemoryObject> objects, Ladder ladder) {
    tiersByNode = ladder.tiersByNode();
    tiers = ladder.size();
    heldByNode = new long[tiersByNode.length];
    pinnedByNode = new long[tiersByNode.length];
    pooledByNode = new long[tiersByNode.length];
    objects.forEach(this::add);
  }

  private void add(MemoryObject object) {
    for (int node = 0; node < heldByNode.length; node++) {
      heldByNode[node] += object.counts.on(node);
      unseenBytes += object.unseen ? object.counts.on(node) : 0;
      pinnedByNode[node] += object.unseen ? object.counts.on(node) : 0;
    }
    long pinnedUpTo = 0;
    for (Mapping mapping : object.mappings) {
      // A segment whose size no process has counted yet may be almost empty, and of any length.
      if (object.counts.within(mapping.start(), mapping.end()).isEmpty()) {
        continue;
      }
      MemoryMap.Area area = new MemoryMap.Area(object.space, mapping.start(), mapping.end());
      areas.add(area);
      boolean pinned = isPinned(object, mapping);
      if (!pinned) {
        movableAreas.add(area);
      }
      // A hugetlb page that leaves makes no room outside its pool.
      if (!pinned && !mapping.pooled()) {
        continue;
      }
      for (MemoryLayout.Count count : object.counts.within(mapping.start(), mapping.end())) {
        // The parts of a sparse VMA share counts, and a host may count a process as a whole.
        if (!object.unseen
            && count.start() >= pinnedUpTo
            && count.countedAt() != MemoryLayout.JUST_NOW) {
          pinnedUpTo = count.end();
          interleavedBytes += pinned && mapping.interleaved() ? count.residentBytes() : 0;
          boundBytes += pinned && hasBinding(mapping) ? count.residentBytes() : 0;
          for (int node = 0; node < Math.min(count.bytes().length, pinnedByNode.length); node++) {
            pinnedByNode[node] += count.bytes()[node];
            pooledByNode[node] += mapping.pooled() ? count.bytes()[node] : 0;
          }
        }
      }
    }
  }

  private static boolean hasBinding(Mapping mapping) {
    BitSet nodes = mapping.boundNodes();
    return nodes != null && !nodes.isEmpty();
  }

  /** A mapping is pinned if it may move to no tier, or only to the one that it is on. */
  private boolean isPinned(MemoryObject object, Mapping mapping) {
    if (IntStream.range(0, tiers).noneMatch(tier -> isBound(object, mapping, tier))) {
      return false;
    }
    for (MemoryLayout.Count count : object.counts.within(mapping.start(), mapping.end())) {
      for (int node = 0; node < Math.min(count.bytes().length, tiersByNode.length); node++) {
        if (count.bytes()[node] > 0 && !isBound(object, mapping, tiersByNode[node])) {
          return false;
        }
      }
    }
    return true;
  }

  /** Returns whether there are other tiers, and a mapping's cpuset or policy keeps it from all. */
  boolean isBound(MemoryObject object, Mapping mapping, int tier) {
    for (int node = 0; node < tiersByNode.length; node++) {
      if (tiersByNode[node] >= 0 && tiersByNode[node] != tier && object.allows(mapping, node)) {
        return false;
      }
    }
    return tiers > 1;
  }
}
