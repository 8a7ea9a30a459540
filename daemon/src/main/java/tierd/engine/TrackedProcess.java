package tierd.engine;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.host.ProcessSnapshot;
import tierd.host.Searches;
import tierd.policy.MemoryMap;

/** A member of a group: its pages, its latest census, and the moves made since. */
final class TrackedProcess {
  final MemoryMap.Space space;
  private final Map<Integer, Long> bytesByNode = new HashMap<>();
  private ProcessSnapshot snapshot;

  TrackedProcess(MemoryMap.Space space, ProcessSnapshot snapshot) {
    this.space = space;
    this.snapshot = snapshot;
    bytesByNode.putAll(snapshot.layout().bytesByNode());
  }

  ProcessSnapshot snapshot() {
    return snapshot;
  }

  Map<Integer, Long> bytesByNode() {
    return bytesByNode;
  }

  /** Returns whether the mappings changed. */
  boolean update(ProcessSnapshot next) {
    MemoryLayout before = snapshot.layout();
    snapshot = next;
    if (before.revision() == next.layout().revision()) {
      return false;
    }
    bytesByNode.clear();
    bytesByNode.putAll(next.layout().bytesByNode());
    return !before.mappings().equals(next.layout().mappings());
  }

  void moved(int from, int to, long bytes) {
    bytesByNode.put(from, Math.max(0, bytesByNode.getOrDefault(from, 0L) - bytes));
    bytesByNode.merge(to, bytes, Long::sum);
  }

  @Nullable Mapping firstMappingEndingAfter(long address) {
    List<Mapping> mappings = snapshot.layout().mappings();
    int index = Searches.firstWhere(mappings.size(), i -> mappings.get(i).end() > address);
    return index < mappings.size() ? mappings.get(index) : null;
  }
}
