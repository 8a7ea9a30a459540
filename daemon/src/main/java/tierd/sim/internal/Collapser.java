package tierd.sim.internal;

import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;

/**
 * The kernel's {@code khugepaged} with its default settings, which makes huge pages of base pages
 * whatever tierd has planned for them. It works on the objects that were recorded with huge pages.
 */
final class Collapser {
  private static final long REST = 10 * SECOND;
  private static final int BLOCKS_AT_A_TIME = 8;

  private final List<ReplayedBlock> candidates;
  private Iterator<ReplayedBlock> pass;
  private long dueAt = REST;

  Collapser(Collection<ReplayedObject> objects) {
    candidates =
        objects.stream()
            .map(object -> object.blocks.values())
            .filter(blocks -> blocks.stream().anyMatch(block -> block.recorded.isHuge()))
            .flatMap(Collection::stream)
            .filter(block -> !block.recorded.isCache())
            .filter(block -> block.recorded.pages() == ReplayedBlock.PAGES)
            .toList();
    pass = candidates.iterator();
  }

  /** Returns the blocks whose turn has come, in address order. */
  List<ReplayedBlock> due(long now) {
    if (now < dueAt) {
      return List.of();
    }
    dueAt = now + REST;
    pass = pass.hasNext() ? pass : candidates.iterator();
    List<ReplayedBlock> due = new ArrayList<>();
    while (pass.hasNext() && due.size() < BLOCKS_AT_A_TIME) {
      ReplayedBlock block = pass.next();
      if (!block.huge) {
        due.add(block);
      }
    }
    return due;
  }
}
