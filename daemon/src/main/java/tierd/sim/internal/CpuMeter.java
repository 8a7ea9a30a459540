package tierd.sim.internal;

/**
 * The CPU time that the engine's requests would take on a real host, the same on every run. The
 * prices of files are those of reading procfs from Java on the build machine; the rest are
 * estimates.
 */
public final class CpuMeter {
  public static final long REQUEST = 1000;
  public static final long PROBE = 50;
  public static final long SCANNED_PAGE = 8;
  public static final long REPORTED_RUN = 20;
  public static final long TLB_FLUSH = 2000;
  public static final long PROC_FILE = 12_000;

  private long nanos;
  private long tlbFlushes;

  public void spend(long cost) {
    nanos += cost;
  }

  public void flushTlb() {
    tlbFlushes++;
    nanos += TLB_FLUSH;
  }

  public long nanos() {
    return nanos;
  }

  public long tlbFlushes() {
    return tlbFlushes;
  }
}
