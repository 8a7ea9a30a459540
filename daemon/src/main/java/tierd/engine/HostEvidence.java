package tierd.engine;

import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import tierd.host.Host;
import tierd.host.internal.MissSamples;
import tierd.policy.Reading;

/** What the host measures beside accessed bits: it hands out the samples, and reports on both. */
final class HostEvidence {
  /** A census can come between two of the sampler's reads. */
  private static final long SAMPLING_SHOWN_FOR = 5 * SECOND;

  private final Host host;
  private long samples;
  private long sampledAt = Long.MIN_VALUE;

  HostEvidence(Host host) {
    this.host = host;
  }

  /** Gives each group its new samples, and returns the CPU time that they have cost. */
  long shareSamples(Collection<Group> groups) {
    MissSamples latest = host.takeSamples();
    if (latest == null) {
      return 0;
    }
    samples += latest.samples().size();
    sampledAt = latest.isWhole() ? host.nanos() : sampledAt;
    Map<Integer, List<MissSamples.Sample>> byPid =
        latest.samples().stream().collect(Collectors.groupingBy(MissSamples.Sample::pid));
    groups.forEach(group -> group.takeSamples(latest, byPid, host.nanos()));
    return latest.cpuNanos();
  }

  List<Reading> readings() {
    List<Reading> readings = new ArrayList<>();
    readings.add(
        Reading.of("hardware_sampling", sampledAt > host.nanos() - SAMPLING_SHOWN_FOR ? 1 : 0));
    readings.add(Reading.of("hardware_samples_total", (double) samples));
    host.latencies()
        .byRoute()
        .forEach(
            (route, latency) ->
                readings.add(
                    new Reading(
                        "node_latency_seconds",
                        Map.of("from", "" + route.from(), "numa_node", "" + route.node()),
                        latency.nanos() / SECOND)));
    return readings;
  }
}
