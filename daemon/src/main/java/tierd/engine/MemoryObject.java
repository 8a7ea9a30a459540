package tierd.engine;

import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import tierd.host.AddressSpace;
import tierd.host.Host;
import tierd.host.Mapping;
import tierd.host.MoveOutcome;
import tierd.host.ProcessSnapshot;
import tierd.host.Searches;
import tierd.policy.MemoryMap;

/**
 * What is tracked, counted and judged once: a process's own mappings, a segment that several of a
 * group's processes share, or a file's page cache.
 */
final class MemoryObject {
  /** A process through which the object is reached, at its addresses plus {@code shift}. */
  record View(ProcessSnapshot.Id process, long shift) {}

  /** Its pages as the tracker, the policy and the gauge see them. */
  final AddressSpace pages;

  final MemoryMap.Space space;
  final MemoryMap.Space gaugedSpace;
  final NodeCounts counts = new NodeCounts();
  final Displacement displacement = new Displacement();
  final RetryBackoff backoff = new RetryBackoff();
  final RetryBackoff swapBackoff = new RetryBackoff();
  List<Mapping> mappings = List.of();
  BitSet allowedNodes = new BitSet();
  List<View> views = List.of();

  /** The share of its processes whose accessed bits are read, and since when it has been those. */
  double watchedShare = 1;

  long watchedSince = Long.MIN_VALUE;

  /** Whether something uses it that the tracker cannot see. */
  boolean unseen;

  /** Whether a KVM guest uses it, whose CPUs all stop for each page that moves. */
  boolean runsGuest;

  /** Whether it is a segment that no outsider maps, so that its shared pages may move. */
  boolean ownSegment;

  MemoryObject(int id, AddressSpace pages, BooleanSupplier isGaugeMeasuring) {
    this.pages = pages;
    SharedBits bits = new SharedBits(pages, isGaugeMeasuring);
    space = new MemoryMap.Space(id, bits.forPolicy());
    gaugedSpace = new MemoryMap.Space(id, bits.forGauge());
  }

  @Nullable Mapping firstMappingEndingAfter(long address) {
    int index = Searches.firstWhere(mappings.size(), i -> mappings.get(i).end() > address);
    return index < mappings.size() ? mappings.get(index) : null;
  }

  boolean isFileCache() {
    return views.size() == 1 && views.get(0).process().isFile();
  }

  /** Returns whether it is one process's own mappings. */
  boolean isOwnMemory() {
    return views.size() == 1 && !isFileCache() && !(pages instanceof SegmentPages);
  }

  boolean allows(Mapping mapping, int node) {
    return allowedNodes.get(node) && mapping.allows(node);
  }

  /** Moves each page through the first view that has it mapped. Safe on the mover's thread. */
  static MoveOutcome[] move(
      Host host, List<View> views, long[] addresses, int node, boolean shared) {
    MoveOutcome[] outcomes = new MoveOutcome[addresses.length];
    Arrays.fill(outcomes, MoveOutcome.EXITED);
    int[] left = new int[addresses.length];
    Arrays.setAll(left, i -> i);
    int count = left.length;
    for (int turn = 0; turn < views.size() && count > 0; turn++) {
      long[] shifted = new long[count];
      for (int i = 0; i < count; i++) {
        shifted[i] = addresses[left[i]] + views.get(turn).shift();
      }
      MoveOutcome[] answers = host.move(views.get(turn).process(), shifted, node, shared);
      if (shared && answers[0] == MoveOutcome.PERMISSION) {
        // Without CAP_SYS_NICE, pages that only this process maps can still move.
        answers = host.move(views.get(turn).process(), shifted, node, false);
      }
      count = 0;
      for (int i = 0; i < answers.length; i++) {
        outcomes[left[i]] = answers[i];
        if (answers[i] == MoveOutcome.ABSENT || answers[i] == MoveOutcome.EXITED) {
          left[count++] = left[i];
        }
      }
    }
    return outcomes;
  }
}
