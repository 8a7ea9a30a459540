package tierd.host;

import java.util.List;
import java.util.Map;

/**
 * A process's mappings, in address order, and where its pages were when they were read.
 *
 * @param revision changes with every new reading
 */
public record MemoryLayout(long revision, List<Mapping> mappings, Map<Integer, Long> bytesByNode) {}
