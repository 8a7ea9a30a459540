package tierd.sim.internal;

/**
 * The CPU time that the engine would take on a real host, the same on every run. The kernel's
 * prices are estimates, but for a file's, which is that of reading procfs from Java on the build
 * machine.
 *
 * <p>A policy's own computing is charged by how much it is told. Those prices were fitted to the
 * default policy's CPU time on the recorded programs, with the daemon's compiler settings.
 */
public final class CpuMeter {
  public static final long REQUEST = 1000;
  public static final long PROBE = 50;
  public static final long SCANNED_PAGE = 8;
  public static final long REPORTED_RUN = 20;
  public static final long TLB_FLUSH = 2000;
  public static final long PROC_FILE = 12_000;

  private static final long WEIGHED_PROBE = 370;
  private static final long WEIGHED_PAGE = 19;
  private static final long WEIGHED_RUN = 110;

  private long nanos;
  private long decidingNanos;
  private long tlbFlushes;

  public void spend(long cost) {
    nanos += cost;
  }

  /** Charges a policy for what it makes of so many probes. */
  public void weighProbes(int count) {
    decidingNanos += WEIGHED_PROBE * count;
  }

  /** Charges a policy for what it makes of a run of so many like pages. */
  public void weighRun(long pages) {
    decidingNanos += WEIGHED_RUN + WEIGHED_PAGE * pages;
  }

  public void flushTlb() {
    tlbFlushes++;
    nanos += TLB_FLUSH;
  }

  public long nanos() {
    return nanos + decidingNanos;
  }

  /** Returns the part that is the policies' own computing. */
  public long decidingNanos() {
    return decidingNanos;
  }

  public long tlbFlushes() {
    return tlbFlushes;
  }
}
