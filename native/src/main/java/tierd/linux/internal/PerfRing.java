package tierd.linux.internal;

import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.util.List;

/** One open {@link SampleEvent}, on a CPU or on the calling thread, and the ring that it fills. */
public final class PerfRing implements AutoCloseable {
  /** Stands for the calling thread, wherever it runs. */
  public static final int THIS_THREAD = -1;

  private static final long SYS_PERF_EVENT_OPEN = 298;
  private static final long CLOSE_ON_EXEC = 8;
  private static final long IOC_PERIOD = 0x40082404L;
  private static final int ATTR_BYTES = 112;
  private static final long TIMES_ENABLED_AND_RUNNING = 3;
  private static final long EXCLUDE_KERNEL_AND_HYPERVISOR = 0x60;
  private static final long EXCLUDE_GUEST = 1 << 20;
  private static final long NO_SKID = 2 << 15;
  private static final int READ_AND_WRITE = 3;
  private static final int MAP_SHARED = 1;
  private static final int CONTROL_BYTES = 4096;
  private static final int RING_BYTES = 64 << 10;
  private static final int HEAD_AT = 1024;
  private static final int TAIL_AT = 1032;

  private final PerfRecords records;
  private final int leader;
  private final int fd;
  private final long mapped;
  private final ByteBuffer control;
  private final ByteBuffer ring;
  private final ByteBuffer scratch = Libc.buffer(3 * Long.BYTES);
  private long enabledNanos;
  private long runningNanos;

  public PerfRing(SampleEvent event, int cpu, long period) throws IOException {
    records = new PerfRecords(event.sampleType());
    leader =
        event.leader() == 0
            ? -1
            : open(attributes(event, List.of(event.leader(), 0L, 0L), 0), cpu, -1);
    int opened = -1;
    try {
      opened = open(attributes(event, event.configs(), period), cpu, leader);
      mapped = Libc.mmap(0, CONTROL_BYTES + RING_BYTES, READ_AND_WRITE, MAP_SHARED, opened, 0);
      if (mapped == -1) {
        throw Libc.failure("cannot map the ring of " + event.name());
      }
    } catch (IOException e) {
      Libc.close(opened);
      Libc.close(leader);
      throw e;
    }
    fd = opened;
    control = Libc.view(mapped, CONTROL_BYTES);
    ring = Libc.view(mapped + CONTROL_BYTES, RING_BYTES);
  }

  /** Lays out a {@code perf_event_attr}. With no period, the event only counts. */
  private static ByteBuffer attributes(SampleEvent event, List<Long> configs, long period) {
    long flags =
        switch (event.kind()) {
          case PEBS -> EXCLUDE_KERNEL_AND_HYPERVISOR | EXCLUDE_GUEST | (period > 0 ? NO_SKID : 0);
          case SOFTWARE -> EXCLUDE_KERNEL_AND_HYPERVISOR;
          case IBS -> 0;
        };
    return Libc.buffer(ATTR_BYTES)
        .putInt(0, event.type())
        .putInt(4, ATTR_BYTES)
        .putLong(8, configs.get(0))
        .putLong(16, period)
        .putLong(24, period > 0 ? event.sampleType() : 0)
        .putLong(32, TIMES_ENABLED_AND_RUNNING)
        .putLong(40, flags)
        .putLong(56, configs.get(1))
        .putLong(64, configs.get(2));
  }

  private static int open(ByteBuffer attributes, int cpu, int group) throws IOException {
    try {
      long pid = cpu == THIS_THREAD ? 0 : -1;
      long fd =
          Libc.syscall(
              SYS_PERF_EVENT_OPEN, Libc.address(attributes), pid, cpu, group, CLOSE_ON_EXEC, 0);
      if (fd < 0) {
        throw Libc.failure("perf_event_open");
      }
      return (int) fd;
    } finally {
      Reference.reachabilityFence(attributes);
    }
  }

  /** Reads all that has come since the last call, and frees its room. */
  public void drain(PerfRecords.Sink sink) {
    long head = control.getLong(HEAD_AT);
    VarHandle.acquireFence();
    records.read(ring, control.getLong(TAIL_AT), head, sink);
    VarHandle.fullFence();
    control.putLong(TAIL_AT, head);
  }

  public void setPeriod(long period) throws IOException {
    if (Libc.ioctl(fd, IOC_PERIOD, Libc.address(scratch.putLong(0, period))) != 0) {
      throw Libc.failure("cannot set the period to " + period);
    }
  }

  /** Returns the share of the time since the last call for which it has had a counter. */
  public double runningShare() {
    if (Libc.read(fd, Libc.address(scratch), scratch.capacity()) != scratch.capacity()) {
      return 0;
    }
    long enabled = scratch.getLong(Long.BYTES) - enabledNanos;
    long running = scratch.getLong(2 * Long.BYTES) - runningNanos;
    enabledNanos += enabled;
    runningNanos += running;
    return enabled == 0 ? 0 : (double) running / enabled;
  }

  @Override
  public void close() {
    Libc.munmap(mapped, CONTROL_BYTES + RING_BYTES);
    Libc.close(fd);
    Libc.close(leader);
  }
}
