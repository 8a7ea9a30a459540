package tierd.live;

import static tierd.host.Units.SECOND;

import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import tierd.host.internal.MissSamples;
import tierd.linux.internal.PerfRecords;
import tierd.linux.internal.PerfRing;
import tierd.live.internal.SamplerCheck;

/**
 * An event that has passed its check, open on every CPU. Its period follows the host's misses, so
 * that the samples stay within what the budget pays for. It belongs to the sampler's thread.
 */
final class SampleStream implements PerfRecords.Sink, AutoCloseable {
  private static final long FIRST_PERIOD = 1 << 16;

  /** A change of period interrupts every CPU, so a rate within this factor of the aim is left. */
  private static final double SLACK = 1.5;

  /** The period falls gently, since a quiet moment says little of the next. */
  private static final double STEEPEST_FALL = 4;

  private static final double LEAST_RUNNING = 0.9;

  private final SamplerCheck.Passed passed;
  private final double mostRate;
  private final List<PerfRing> rings = new ArrayList<>();
  private final List<MissSamples.Sample> samples = new ArrayList<>();
  private long period;
  private long records;
  private long lost;
  private boolean throttled;
  private String problem = "";

  SampleStream(SamplerCheck.Passed passed, BitSet cpus, double mostRate) throws IOException {
    this.passed = passed;
    this.mostRate = mostRate;
    period = passed.event().kind().periodNear(FIRST_PERIOD);
    try {
      for (int cpu : cpus.stream().toArray()) {
        rings.add(new PerfRing(passed.event(), cpu, period));
      }
    } catch (IOException e) {
      close();
      throw e;
    }
  }

  /** Returns why the last stretch cannot be counted, or nothing. */
  String problem() {
    return problem;
  }

  /** Returns what has come in a stretch of time that ends now. */
  MissSamples drain(long nanos) throws IOException {
    samples.clear();
    records = 0;
    lost = 0;
    throttled = false;
    rings.forEach(ring -> ring.drain(this));
    problem =
        throttled
            ? "the kernel throttled them"
            : lost > 0 ? "they came too fast, and some were lost" : "";
    double excess = (records + lost) / (mostRate / SLACK * nanos / SECOND);
    if (throttled || excess > SLACK || excess < 1 / SLACK) {
      setPeriod(period * Math.max(throttled ? 2 : 1 / STEEPEST_FALL, excess));
    }
    return new MissSamples(
        List.copyOf(samples), nanos, problem.isEmpty(), records * MissSamples.NANOS_EACH);
  }

  private void setPeriod(double wanted) throws IOException {
    long next = passed.event().kind().periodNear(wanted);
    for (int i = 0; i < rings.size() && next != period; i++) {
      rings.get(i).setPeriod(next);
    }
    period = next;
  }

  /** Fails if some CPU has been without the event for part of the time since the last call. */
  void requireRunning() throws IOException {
    for (PerfRing ring : rings) {
      if (ring.runningShare() < LEAST_RUNNING) {
        throw new IOException("another program has the CPU's counters");
      }
    }
  }

  @Override
  public void sample(int pid, long address, long source) {
    records++;
    if (SamplerCheck.isMiss(passed.event(), address, source)) {
      samples.add(new MissSamples.Sample(pid, address, period * passed.missesEach()));
    }
  }

  @Override
  public void lost(long count) {
    lost += count;
  }

  @Override
  public void throttled() {
    throttled = true;
  }

  @Override
  public void close() {
    rings.forEach(PerfRing::close);
  }
}
