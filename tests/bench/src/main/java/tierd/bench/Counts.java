package tierd.bench;

import static tierd.host.Units.SECOND;

/**
 * What a program did and had done to it, and the time that this would take on real memory:
 *
 * <pre>
 * instructions / 3 GHz + misses × their tier's latency + faults × 0.5 µs + interrupts × 2 µs + waits
 * </pre>
 *
 * Its work is its own instructions, since none of the programs spins. The kernel's instructions on
 * its CPU include those that a contender causes.
 *
 * @param waitSeconds blocked on a page or a lock, by the guest's clock
 */
record Counts(
    double user,
    double kernel,
    double fastMisses,
    double slowMisses,
    double faults,
    double interrupts,
    double waitSeconds) {
  /** Idle latencies of DDR5 and CXL, as Meta measured them for Vistara. */
  static final double FAST_NANOS = 130;

  static final double SLOW_NANOS = 250;

  private static final double INSTRUCTION_NANOS = 1 / 3.0;
  private static final double FAULT_NANOS = 500;
  private static final double INTERRUPT_NANOS = 2000;

  /** A wait is for another CPU's copying, which takes about four times as long in the guest. */
  private static final double WAIT_SCALE = 0.25;

  double nanosPerWork(double slowNanos) {
    double nanos =
        (user + kernel) * INSTRUCTION_NANOS
            + fastMisses * FAST_NANOS
            + slowMisses * slowNanos
            + faults * FAULT_NANOS
            + interrupts * INTERRUPT_NANOS
            + waitSeconds * WAIT_SCALE * SECOND;
    return nanos / user;
  }

  double slowShare() {
    return slowMisses / (fastMisses + slowMisses);
  }

  /** Returns the same run with another placement. */
  Counts withSlowMisses(double slow) {
    return new Counts(
        user, kernel, fastMisses + slowMisses - slow, slow, faults, interrupts, waitSeconds);
  }
}
