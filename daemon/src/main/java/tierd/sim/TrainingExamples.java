package tierd.sim;

import static tierd.host.Units.PAGE;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import tierd.learn.transformer.AccessBuffer;
import tierd.learn.transformer.AccessWindow;
import tierd.policy.Params;
import tierd.policy.transmigrator.TransMigratorSettings;
import tierd.text.BadInputException;

/** Cuts a workload's access stream into the transformer's examples, in time order. */
public final class TrainingExamples {
  private static final int MOST = 40_000;
  private static final int FEWEST = 40;
  private static final double FAST_RATIO = 0.125;

  /** A workload known by its rates has no stream, so one is drawn from them. */
  private static final int DRAWS_PER_EPOCH = 600;

  private final AccessBuffer buffer = new AccessBuffer();
  private final List<AccessWindow.Example> examples = new ArrayList<>();
  private final long stride;

  private TrainingExamples(long accesses) {
    stride = Math.max(AccessWindow.LENGTH / 2, accesses / MOST);
  }

  public static List<AccessWindow.Example> of(Workload workload, long seed) {
    List<AccessWindow.Example> examples =
        workload instanceof TraceWorkload trace
            ? ofTrace(trace)
            : ofRates(workload, new Random(seed));
    if (examples.size() < FEWEST) {
      throw new BadInputException(
          "it is too short to train on: it gives "
              + examples.size()
              + " examples and "
              + FEWEST
              + " are needed");
    }
    return examples;
  }

  /**
   * The migration history comes from running the lists, at the paper's 1:8, without a predictor.
   */
  private static List<AccessWindow.Example> ofTrace(TraceWorkload trace) {
    TrainingExamples cutter = new TrainingExamples(trace.accesses());
    TransMigratorSettings paper = TransMigratorSettings.of(new Params(Map.of()));
    PageLists lists =
        new PageLists(
            new Placement(
                trace.span(), PAGE, new int[] {(int) (FAST_RATIO * trace.pages()), trace.pages()}),
            paper.threshold(),
            paper.lifetime(),
            true);
    trace
        .cursor()
        .playUntil(
            trace.durationNanos(),
            (page, write) -> {
              cutter.add(trace.originalPage(page), lists.lastEvent(page));
              lists.access(page, write);
            });
    return cutter.examples;
  }

  /** As live, the stream visits the accessed units in address order. */
  private static List<AccessWindow.Example> ofRates(Workload workload, Random random) {
    TrainingExamples cutter =
        new TrainingExamples(workload.durationNanos() / Workload.EPOCH * DRAWS_PER_EPOCH);
    int unitPages = Math.max(1, Integer.highestOneBit(workload.pages() / 1024));
    Workload.Demand demand = workload.demand();
    for (long end = Workload.EPOCH; end <= workload.durationNanos(); end += Workload.EPOCH) {
      List<Extent> extents = demand.until(end);
      double gap =
          extents.stream()
                  .mapToDouble(extent -> extent.accesses() * (extent.end() - extent.first()))
                  .sum()
              / DRAWS_PER_EPOCH;
      double offset = gap * random.nextDouble();
      for (Extent extent : extents) {
        double accesses = extent.accesses() * (extent.end() - extent.first());
        for (; offset < accesses; offset += gap) {
          cutter.add(
              ((extent.first() + (long) (offset / extent.accesses())) & -unitPages)
                  * (workload.pageBytes() / PAGE),
              AccessWindow.NO_EVENT);
        }
        offset -= accesses;
      }
    }
    return cutter.examples;
  }

  private void add(long page, byte event) {
    buffer.add(page, event);
    if (buffer.isFull() && buffer.count() % stride == 0) {
      examples.add(buffer.example());
    }
  }
}
