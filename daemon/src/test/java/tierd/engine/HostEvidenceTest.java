package tierd.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static tierd.host.Units.GIB;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import tierd.catalog.Policies;
import tierd.config.Config;
import tierd.config.GroupConfig;
import tierd.host.AddressSpace;
import tierd.host.Ladder;
import tierd.host.Mapping;
import tierd.host.PageState;
import tierd.host.RunSink;
import tierd.host.Selector;
import tierd.host.internal.Costs;
import tierd.host.internal.Latencies;
import tierd.host.internal.MissSamples;
import tierd.policy.Reading;
import tierd.sim.internal.SimulatedEngine;
import tierd.status.Status;

class HostEvidenceTest {
  private final FakeHost host = new FakeHost(16 * 512);

  private Status run(long seconds) {
    Arrays.fill(host.states, PageState.onNode(2));
    Arrays.fill(host.capacity, GIB);
    host.mappings.add(new Mapping(0, 16 * HUGE_PAGE, null));
    GroupConfig group =
        GroupConfig.of(
            new Selector("a", List.of(), 1, false),
            Policies.DEFAULT,
            Policies.DEFAULT.resolve(Map.of()));
    try (SimulatedEngine engine =
        new SimulatedEngine(
            host, now -> host.now = now, Config.DEFAULTS.withGroups(List.of(group)), 1, null)) {
      engine.runUntil(seconds * SECOND);
      return engine.status();
    }
  }

  @Test
  void samplesShowReadsToATrackerThatSeesNoneAndAreCharged() {
    host.periodNanos = SECOND;
    SplittableRandom random = new SplittableRandom(1);
    host.samples =
        () ->
            new MissSamples(
                random
                    .longs(400, 4 * HUGE_PAGE, 6 * HUGE_PAGE)
                    .mapToObj(address -> new MissSamples.Sample(1, address, 100))
                    .toList(),
                2 * SECOND,
                true,
                10 * MILLISECOND);
    Status status = run(60);
    assertThat(
            IntStream.range(0, host.states.length)
                .filter(page -> PageState.node(host.states[page]) == 0)
                .toArray())
        .hasSizeGreaterThan(900)
        .matches(pages -> pages[0] >= 4 * 512 && pages[pages.length - 1] < 6 * 512);
    assertThat(status.trackingCpuSeconds()).isCloseTo(0.3, within(0.02));
    assertThat(status.readings()).contains(Reading.of("hardware_sampling", 1));
  }

  @Test
  void latenciesAreReportedByRoute() {
    host.latencies = Latencies.NONE.updated(Map.of(new Latencies.Route(0, 2), 250.0));
    assertThat(run(1).readings())
        .contains(
            new Reading("node_latency_seconds", Map.of("from", "0", "numa_node", "2"), 250e-9),
            Reading.of("hardware_sampling", 0));
  }

  @Test
  void aMeasuredGapReplacesTheTypicalOneOnlyIfItIsClear() {
    Ladder ladder = new Ladder(List.of(List.of(0), List.of(1), List.of(2)));
    Latencies idle =
        Latencies.NONE.updated(
            Map.of(
                new Latencies.Route(0, 0),
                100.0,
                new Latencies.Route(0, 1),
                110.0,
                new Latencies.Route(0, 2),
                400.0));
    assertThat(idle.gap(List.of(0), ladder, 1)).isNull();
    assertThat(Costs.TYPICAL.across(idle.gap(List.of(0), ladder, 2)).gapNanos())
        .isEqualTo(2 * Costs.TYPICAL.gapNanos());
    assertThat(idle.ofMemory(false).gap(List.of(0), ladder, 2)).isNull();
    Latencies loaded = idle.updated(Map.of(new Latencies.Route(0, 0), 150.0));
    assertThat(loaded.gap(List.of(0), ladder, 2).nanos()).isEqualTo(400 - 225);
  }

  @Property(tries = 50, seed = "1")
  void aScanMarksExactlyThePagesThatWereSampled(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    int[] states = new int[4 * 512];
    Arrays.setAll(states, page -> PageState.onNode(1) | (page / 512 == 1 ? PageState.HUGE : 0));
    AddressSpace runs = new FixedPages(states);
    List<Long> sampled = random.longs(random.nextInt(6), 0, 4 * HUGE_PAGE).boxed().toList();
    SampledPages pages = new SampledPages(runs);
    pages.show(sampled);
    int[] scanned = new int[states.length];
    pages.scan(
        0,
        4 * HUGE_PAGE,
        false,
        (start, end, state) ->
            Arrays.fill(scanned, (int) (start / PAGE), (int) (end / PAGE), state));
    int[] probed = new int[states.length];
    pages.sample(
        LongStream.range(0, states.length).map(page -> page * PAGE).toArray(),
        0,
        states.length,
        probed,
        false);
    int[] expected = new int[states.length];
    Arrays.setAll(
        expected,
        page -> {
          long size = PageState.pageBytes(states[page]);
          return states[page]
              | (sampled.stream().anyMatch(address -> address / size == page * PAGE / size)
                  ? PageState.ACCESSED
                  : 0);
        });
    assertThat(scanned).isEqualTo(expected).isEqualTo(probed);
  }

  private record FixedPages(int[] states) implements AddressSpace {
    @Override
    public void sample(long[] addresses, int from, int to, int[] into, boolean clear) {
      Arrays.setAll(into, i -> states[(int) (addresses[i] / PAGE)]);
    }

    @Override
    public void scan(long start, long end, boolean clear, RunSink sink) {
      PageState.reportRuns(states, 0, states.length, 0, sink);
    }

    @Override
    public void rearm() {}

    @Override
    public void close() {}
  }
}
