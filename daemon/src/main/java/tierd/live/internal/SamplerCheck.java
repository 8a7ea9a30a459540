package tierd.live.internal;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import tierd.linux.NumaNode;
import tierd.linux.SystemFiles;
import tierd.linux.internal.OwnBuffer;
import tierd.linux.internal.PerfRecords;
import tierd.linux.internal.PerfRing;
import tierd.linux.internal.PointerChase;
import tierd.linux.internal.SampleEvent;
import tierd.text.Text;

/**
 * Decides whether an event's samples can be believed on this host. On each node it misses a known
 * number of times in a buffer of its own. The samples must fall there, and stand for about as many
 * misses each on every node, since an event that overlooks CXL would hide every slow access.
 */
public final class SamplerCheck {
  /** Names the one event to try. {@code page-faults} takes the whole path without a PMU. */
  private static final String EVENT_PROPERTY = "tierd.sample-event";

  private static final int ENOUGH_SAMPLES = 200;
  private static final int FEWEST_SAMPLES = 32;
  private static final long LONGEST_CHECK = SECOND;
  private static final double LEAST_IN_BUFFER = 0.8;
  private static final double MOST_DIFFERENCE = 1.5;

  /** An event that has passed, and the misses that one count of it stands for. */
  public record Passed(SampleEvent event, double missesEach) {}

  /** Samples of memory, and those of them that lie in the lines that were read. */
  public record Tally(long misses, long period, int samples, int inBuffer) {}

  private SamplerCheck() {}

  public static List<SampleEvent> candidates(SystemFiles files) {
    String chosen = System.getProperty(EVENT_PROPERTY);
    return chosen == null
        ? SampleEvent.offered(files)
        : Stream.concat(SampleEvent.offered(files).stream(), Stream.of(SampleEvent.PAGE_FAULTS))
            .filter(event -> event.name().equals(chosen))
            .toList();
  }

  /** Fails with the reason why the event is not to be believed. */
  public static Passed check(SampleEvent event, List<NumaNode> nodes) throws IOException {
    Map<Integer, Tally> tallies = new TreeMap<>();
    for (NumaNode node : nodes) {
      if (node.hasUsableMemory()) {
        tallies.put(node.id(), tally(event, node.id()));
      }
    }
    return new Passed(event, missesEach(tallies));
  }

  /** Judges what each node has shown. */
  public static double missesEach(Map<Integer, Tally> tallies) throws IOException {
    DoubleSummaryStatistics each = new DoubleSummaryStatistics();
    for (Map.Entry<Integer, Tally> node : tallies.entrySet()) {
      Tally tally = node.getValue();
      if (tally.samples < FEWEST_SAMPLES) {
        throw new IOException(
            Text.format(
                "it gave %d samples for %,d misses on node %d",
                tally.samples, tally.misses, node.getKey()));
      } else if (tally.inBuffer < LEAST_IN_BUFFER * tally.samples) {
        throw new IOException(
            Text.format(
                "only %d of %d samples had the right address on node %d",
                tally.inBuffer, tally.samples, node.getKey()));
      }
      each.accept((double) tally.misses / tally.period / tally.inBuffer);
    }
    if (each.getMax() > MOST_DIFFERENCE * each.getMin()) {
      throw new IOException(
          Text.format(
              "it sees the misses of one node %.1f times as often as another's",
              each.getMax() / each.getMin()));
    }
    return each.getAverage();
  }

  private static Tally tally(SampleEvent event, int node) throws IOException {
    long period = event.kind().periodNear(0);
    try (OwnBuffer buffer = new OwnBuffer((int) HUGE_PAGE, false);
        OwnBuffer warmUp = new OwnBuffer((int) PAGE, false)) {
      buffer.prefer(node);
      // Loading the code misses and faults too.
      PointerChase first = new PointerChase(warmUp, (int) PAGE);
      first.flush();
      first.follow(1 << 16);
      Counter counter = new Counter(event, buffer.start());
      long misses = 0;
      try (PerfRing ring = new PerfRing(event, PerfRing.THIS_THREAD, period)) {
        PointerChase chase = new PointerChase(buffer, (int) PAGE);
        for (long end = System.nanoTime() + LONGEST_CHECK;
            counter.samples < ENOUGH_SAMPLES && System.nanoTime() < end; ) {
          chase.flush();
          chase.follow(chase.lines());
          misses += chase.lines();
          ring.drain(counter);
        }
      }
      buffer.requireOn(node);
      return new Tally(misses, period, counter.samples, counter.inBuffer);
    }
  }

  /**
   * Returns whether a sample is of a program's access to memory, and not the kernel's or a cache's.
   */
  public static boolean isMiss(SampleEvent event, long address, long source) {
    return address > 0 && (!event.needsSource() || PerfRecords.isMemory(source));
  }

  private static final class Counter implements PerfRecords.Sink {
    private final SampleEvent event;
    private final long start;
    int samples;
    int inBuffer;

    Counter(SampleEvent event, long start) {
      this.event = event;
      this.start = start;
    }

    @Override
    public void sample(int pid, long address, long source) {
      if (isMiss(event, address, source)) {
        samples++;
        inBuffer += address >= start && address < start + HUGE_PAGE && address % PAGE == 0 ? 1 : 0;
      }
    }

    @Override
    public void lost(long count) {}

    @Override
    public void throttled() {}
  }
}
