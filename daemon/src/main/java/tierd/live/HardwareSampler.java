package tierd.live;

import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import tierd.config.Config;
import tierd.host.internal.MissSamples;
import tierd.linux.KernelText;
import tierd.linux.NumaNode;
import tierd.linux.SystemFiles;
import tierd.linux.internal.SampleEvent;
import tierd.live.internal.SamplerCheck;

/**
 * Takes samples of cache misses on a thread of its own, with the first event that passes its {@link
 * SamplerCheck}. Whenever it has none, or its samples are not whole, it says why.
 */
final class HardwareSampler {
  private static final Logger LOG = LoggerFactory.getLogger(HardwareSampler.class);
  private static final long DRAIN_INTERVAL = 500 * MILLISECOND;
  private static final int DRAINS_A_REVIEW = 20;
  private static final long RETRY_AFTER = 600 * SECOND;
  private static final long PROBLEM_SHOWN_FOR = 30 * SECOND;

  /** No host is without misses for so long, so the check is made again. */
  private static final long LONGEST_SILENCE = 120 * SECOND;

  /** A minute's worth, should the engine stall. */
  private static final int MOST_WAITING = 120;

  private final SystemFiles files;
  private final List<SampleEvent> candidates;
  private final double mostRate;
  private final Thread thread = new Thread(this::sampleUntilClosed, "sampler");
  private final BlockingQueue<MissSamples> waiting = new ArrayBlockingQueue<>(MOST_WAITING);
  private volatile List<NumaNode> nodes = List.of();
  private volatile String problem = "";
  private volatile boolean closed;

  HardwareSampler(SystemFiles files, Config config) {
    this.files = files;
    candidates =
        config.hardwareSampling() && files.equals(SystemFiles.LIVE)
            ? SamplerCheck.candidates(files)
            : List.of();
    mostRate = MissSamples.affordableRate(config.cpuBudget());
    thread.setDaemon(true);
  }

  /** The first call starts it. A change of the nodes or CPUs has it check again. */
  void follow(List<NumaNode> latest) {
    boolean isFirst = nodes.isEmpty() && !latest.isEmpty();
    nodes = latest.isEmpty() ? nodes : latest;
    if (isFirst && !candidates.isEmpty()) {
      thread.start();
    }
  }

  List<String> notes() {
    String cause = problem;
    return cause.isEmpty()
        ? List.of()
        : List.of("hardware samples are not counted, so tierd goes by accessed bits: " + cause);
  }

  /** Returns what has come since the last call, or null if nothing has. */
  @Nullable MissSamples take() {
    List<MissSamples> parts = new ArrayList<>();
    waiting.drainTo(parts);
    return parts.isEmpty()
        ? null
        : new MissSamples(
            parts.stream().flatMap(part -> part.samples().stream()).toList(),
            parts.stream().mapToLong(MissSamples::nanos).sum(),
            parts.stream().allMatch(MissSamples::isWhole),
            parts.stream().mapToLong(MissSamples::cpuNanos).sum());
  }

  private void sampleUntilClosed() {
    while (!closed) {
      List<NumaNode> checked = nodes;
      try (SampleStream stream = open(checked)) {
        read(stream, checked);
      } catch (IOException e) {
        report(String.valueOf(e.getMessage()));
        for (long end = System.nanoTime() + RETRY_AFTER; !closed && System.nanoTime() < end; ) {
          LockSupport.parkNanos(end - System.nanoTime());
        }
      }
    }
  }

  private void report(String cause) {
    if (problem.isEmpty()) {
      LOG.info("going by accessed bits, without hardware samples: {}", cause);
    }
    problem = cause;
  }

  private SampleStream open(List<NumaNode> checked) throws IOException {
    BitSet cpus = KernelText.idList(files.read("sys/devices/system/cpu/online"));
    List<String> failures = new ArrayList<>();
    for (SampleEvent event : candidates) {
      try {
        SampleStream stream = new SampleStream(SamplerCheck.check(event, checked), cpus, mostRate);
        LOG.info("hardware samples: {} has passed its check", event.name());
        return stream;
      } catch (IOException e) {
        failures.add(event.name() + ": " + e.getMessage());
      }
    }
    throw new IOException(String.join("; ", failures));
  }

  private static List<Object> shapeOf(List<NumaNode> some) {
    return some.stream()
        .<Object>map(node -> List.of(node.id(), node.cpus(), node.hasUsableMemory()))
        .toList();
  }

  /** Returns when the check is due again. */
  private void read(SampleStream stream, List<NumaNode> checked) throws IOException {
    long drainedAt = System.nanoTime();
    long heardAt = drainedAt;
    long troubledAt = drainedAt - PROBLEM_SHOWN_FOR;
    for (int drains = 1; !closed && drainedAt - heardAt < LONGEST_SILENCE; drains++) {
      LockSupport.parkNanos(DRAIN_INTERVAL);
      long now = System.nanoTime();
      MissSamples part = stream.drain(now - drainedAt);
      drainedAt = now;
      heardAt = part.samples().isEmpty() ? heardAt : now;
      if (!part.isWhole()) {
        troubledAt = now;
        report(stream.problem());
      } else if (now - troubledAt >= PROBLEM_SHOWN_FOR) {
        problem = "";
      }
      if (!waiting.offer(part)) {
        waiting.clear();
      }
      if (drains % DRAINS_A_REVIEW == 0) {
        if (!shapeOf(nodes).equals(shapeOf(checked))) {
          return;
        }
        stream.requireRunning();
      }
    }
  }

  void close() {
    closed = true;
    LockSupport.unpark(thread);
  }
}
