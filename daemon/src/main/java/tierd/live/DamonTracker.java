package tierd.live;

import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tierd.host.OtherUser;
import tierd.host.PageState;
import tierd.host.ProcessSnapshot;
import tierd.host.Searches;
import tierd.host.Units;
import tierd.linux.Kdamond;
import tierd.linux.SystemFiles;

/** Accesses by region, from a kdamond of our own. */
final class DamonTracker extends PeriodicTracker {
  private static final Logger LOG = LoggerFactory.getLogger(DamonTracker.class);

  /** Each target costs a scheme and a dozen sysfs writes whenever the set changes. */
  private static final int MOST_TARGETS = 64;

  /** It answers within two aggregations, unless a process keeps its mmap lock. */
  private static final long LONGEST_SILENCE = 8 * SECOND;

  private final Kdamond kdamond;

  DamonTracker(SystemFiles files, double cpuShare) throws IOException {
    super(files, cpuShare);
    kdamond = new Kdamond(files);
  }

  @Override
  public String name() {
    return "damon";
  }

  /** DAMON asks KVM, as reclaim does. */
  @Override
  public boolean seesAllUse(ProcessSnapshot process) {
    return process.layout().otherUser() != OtherUser.DEVICE;
  }

  /** Each read is a new draw from the regions' counts, so none need wait for the next reading. */
  @Override
  public long periodNanos() {
    return Kdamond.AGGREGATION_MICROS * Units.MICROSECOND;
  }

  @Override
  Map<ProcessSnapshot.Id, Observation> observe(List<ProcessSnapshot> watched) throws IOException {
    // Oldest first: DAMON matches targets by position, and the long-lived keep theirs.
    List<ProcessSnapshot> targets =
        watched.stream()
            .sorted(
                Comparator.comparingLong(
                    process ->
                        -process.layout().bytesByNode().values().stream()
                            .mapToLong(Long::longValue)
                            .sum()))
            .limit(MOST_TARGETS)
            .filter(this::isRunning)
            .sorted(
                Comparator.comparing(
                    ProcessSnapshot::id,
                    Comparator.comparingLong(ProcessSnapshot.Id::startTime)
                        .thenComparingInt(ProcessSnapshot.Id::pid)))
            .toList();
    try {
      return observeAll(targets);
    } catch (IOException e) {
      if (targets.stream().allMatch(this::isRunning)) {
        throw e;
      }
      // DAMON refuses a target that has just ended. That is no reason to give the tracker up.
      return Map.of();
    }
  }

  private boolean isRunning(ProcessSnapshot process) {
    ProcessSnapshot.Id id = process.id();
    return unlessSkipped(id, () -> ProcessIds.isRunning(files, id), false);
  }

  private Map<ProcessSnapshot.Id, Observation> observeAll(List<ProcessSnapshot> targets)
      throws IOException {
    kdamond.watch(
        targets.stream().map(process -> process.id().pid()).toList(),
        targets.stream().map(process -> DamonRanges.around(process.layout().mappings())).toList());
    Map<ProcessSnapshot.Id, Observation> observations = new HashMap<>();
    if (!targets.isEmpty()) {
      List<List<Kdamond.Region>> regions = kdamond.awaitRegions();
      for (int i = 0; i < targets.size(); i++) {
        observations.put(targets.get(i).id(), observationOf(regions.get(i)));
      }
    }
    return observations;
  }

  /** A page reads as accessed as often as its region's samples were, which keeps frequencies. */
  static Observation observationOf(List<Kdamond.Region> regions) {
    long[] starts = regions.stream().mapToLong(Kdamond.Region::start).toArray();
    return (address, draw) -> {
      int index = Searches.floorIndex(starts, address);
      boolean accessed =
          index >= 0
              && address < regions.get(index).end()
              && Units.uniform(address ^ Units.scramble(draw)) * Kdamond.SAMPLES_PER_AGGREGATION
                  < regions.get(index).accesses();
      return accessed ? PageState.ACCESSED : 0;
    };
  }

  @Override
  boolean isStuck() {
    return kdamond.silentNanos() > LONGEST_SILENCE;
  }

  /** A kdamond that is stuck cannot be stopped, so that is left to a thread which can wait. */
  @Override
  public void close() {
    super.close();
    if (kdamond.silentNanos() > 0) {
      Thread remover =
          new Thread(
              () -> {
                awaitEnd(0);
                remove();
              },
              "kdamond");
      remover.setDaemon(true);
      remover.start();
    } else {
      remove();
    }
  }

  private void remove() {
    try {
      kdamond.close();
    } catch (IOException e) {
      LOG.warn(
          "our kdamond is still set up, and the next start will remove it: {}", e.getMessage());
    }
  }
}
