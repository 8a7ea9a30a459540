package tierd.engine;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import tierd.host.Ladder;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.policy.MemoryMap;

/** Adds up a group's memory objects: what there is, where, and what of it may never move. */
final class Inventory {
  private static final int NO_TIER = -1;
  private static final int SEVERAL_TIERS = -2;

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

  /** With one tier, there is nothing that a binding keeps a page from. */
  private final boolean hasSeveralTiers;

  Inventory(Iterable<MemoryObject> objects, Ladder ladder) {
    tiersByNode = ladder.tiersByNode();
    hasSeveralTiers = ladder.size() > 1;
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
      boolean pinned = hasSeveralTiers && isPinned(object, mapping);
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
          boundBytes += pinned && isBound(mapping) ? count.residentBytes() : 0;
          for (int node = 0; node < Math.min(count.bytes().length, pinnedByNode.length); node++) {
            pinnedByNode[node] += count.bytes()[node];
            pooledByNode[node] += mapping.pooled() ? count.bytes()[node] : 0;
          }
        }
      }
    }
  }

  private static boolean isBound(Mapping mapping) {
    BitSet nodes = mapping.boundNodes();
    return nodes != null && !nodes.isEmpty();
  }

  /** A mapping is pinned if it may move to no tier, or only to the one that it is on. */
  private boolean isPinned(MemoryObject object, Mapping mapping) {
    int allowed = allowedTier(object, mapping);
    if (allowed < 0) {
      return allowed == NO_TIER;
    }
    for (MemoryLayout.Count count : object.counts.within(mapping.start(), mapping.end())) {
      for (int node = 0; node < Math.min(count.bytes().length, tiersByNode.length); node++) {
        if (count.bytes()[node] > 0 && tiersByNode[node] != allowed) {
          return false;
        }
      }
    }
    return true;
  }

  private int allowedTier(MemoryObject object, Mapping mapping) {
    int allowed = NO_TIER;
    for (int node = 0; node < tiersByNode.length && allowed != SEVERAL_TIERS; node++) {
      if (tiersByNode[node] >= 0 && object.allows(mapping, node)) {
        allowed =
            allowed == NO_TIER || allowed == tiersByNode[node] ? tiersByNode[node] : SEVERAL_TIERS;
      }
    }
    return allowed;
  }
}
