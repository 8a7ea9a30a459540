package tierd.census;

import static tierd.host.Units.SECOND;

import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import tierd.host.Mapping;
import tierd.host.MemoryLayout;
import tierd.host.ProcessSnapshot;
import tierd.host.internal.SkippedException;
import tierd.text.Text;

/**
 * What the census has learned of one process. Each method that reads marks its group as changed.
 */
final class KnownProcess {
  /** A process whose size has changed by this share is read again. */
  private static final double NOTABLE_CHANGE = 0.01;

  /** A smaller change than this waits until {@link #REST_FACTOR} times the last reading's cost. */
  private static final double URGENT_CHANGE = 0.25;

  private static final int REST_FACTOR = 100;

  private static final long WAIT_IF_STUCK = 2 * SECOND;
  private static final long WAIT_IF_TOO_LARGE = 60 * SECOND;

  final int pid;
  final ThreadLoad load = new ThreadLoad();
  final KnownGroup group;

  /** The order of turns at {@link #readDetails}: CPU time spent on it, over its importance. */
  double detailsTurn;

  private final ProcessSource source;
  private LayoutReader reader;
  private ProcessSource.@Nullable Vitals vitals;
  private ProcessSource.@Nullable Vitals vitalsAtReading;
  private BitSet allowedNodes = new BitSet();
  private @Nullable ProcessSnapshot snapshot;
  private List<String> objects = List.of();
  private long readAt;
  private long readingNanos;
  private long footprint;

  /** Why it is too large to follow, or nothing. */
  private String excess = "";

  private long skippedUntil = Long.MIN_VALUE;

  KnownProcess(int pid, KnownGroup group, ProcessSource source) {
    this.pid = pid;
    this.group = group;
    this.source = source;
    reader = new LayoutReader(source);
  }

  /** Returns null until its layout has been read, and once it has gone. */
  @Nullable ProcessSnapshot snapshot() {
    return snapshot;
  }

  /** Returns the shared objects that it maps. */
  List<String> objects() {
    return snapshot == null ? List.of() : objects;
  }

  long residentBytes() {
    return vitals == null ? 0 : vitals.residentBytes();
  }

  long trustedUntil() {
    return snapshot == null ? Long.MAX_VALUE : Math.max(skippedUntil, reader.trustedUntil());
  }

  /** Returns about how much of tierd's heap it takes. */
  long footprint() {
    return snapshot == null ? 0 : footprint;
  }

  boolean isSkipped() {
    return source.nanos() < skippedUntil;
  }

  String excess() {
    return excess;
  }

  String title() {
    return (pid < 0 ? "file" : "process " + pid)
        + (vitals == null ? "" : " " + Text.quote(vitals.name()));
  }

  /** Leaves it alone for a while. What is known of it stands, unless that is too much. */
  void skip(SkippedException cause) {
    skippedUntil = source.nanos() + (cause.isStuck() ? WAIT_IF_STUCK : WAIT_IF_TOO_LARGE);
    if (!cause.isStuck()) {
      excess = String.valueOf(cause.getMessage());
      forgetLayout();
    }
  }

  private void forgetLayout() {
    snapshot = null;
    vitalsAtReading = null;
    reader = new LayoutReader(source);
    group.markChanged();
  }

  void readVitals() {
    vitals = source.vitals(pid);
    if (snapshot != null && (vitals == null || !vitals.id().equals(snapshot.id()))) {
      forgetLayout();
    }
  }

  /** Reads the cpuset and the threads. */
  void readDetails() {
    allowedNodes = source.allowedNodes(pid);
    load.update(source.threads(pid), source.nanos());
    group.markLoadChanged();
    if (snapshot != null && !snapshot.allowedNodes().equals(allowedNodes)) {
      publish(snapshot.layout());
    }
  }

  /** Makes the next {@link #urgency} that of a new process. */
  void distrustLayout() {
    vitalsAtReading = null;
  }

  /** Returns how many bytes it has changed by, or zero if no reading is called for. */
  double urgency() {
    if (vitals == null || vitalsAtReading == null) {
      return vitals == null ? 0 : 1.0 + vitals.residentBytes();
    }
    long change =
        Math.max(
            Math.abs(vitals.residentBytes() - vitalsAtReading.residentBytes()),
            Math.min(
                vitals.residentBytes(),
                Math.abs(vitals.virtualBytes() - vitalsAtReading.virtualBytes())));
    boolean rested = source.nanos() - readAt >= REST_FACTOR * readingNanos;
    double threshold = (rested ? NOTABLE_CHANGE : URGENT_CHANGE) * vitalsAtReading.residentBytes();
    return change > threshold ? (double) change : 0;
  }

  boolean hasChanged() {
    return vitals != null
        && (vitalsAtReading == null
            || Math.max(
                    Math.abs(vitals.residentBytes() - vitalsAtReading.residentBytes()),
                    Math.abs(vitals.virtualBytes() - vitalsAtReading.virtualBytes()))
                > NOTABLE_CHANGE * vitalsAtReading.residentBytes());
  }

  void readLayout(long cpuDeadline, boolean hurried) {
    ProcessSource.Vitals current = vitals;
    if (current == null) {
      return;
    }
    if (snapshot == null) {
      readDetails();
    }
    long cpuBefore = source.cpuNanos();
    boolean changed = hasChanged();
    Predicate<String> countsSegment = key -> group.claimSegment(key, this);
    publish(reader.read(current, changed, cpuDeadline, hurried, countsSegment));
    vitalsAtReading = changed ? current : vitalsAtReading;
    readAt = source.nanos();
    readingNanos = source.cpuNanos() - cpuBefore;
  }

  private void publish(MemoryLayout layout) {
    if (vitals != null) {
      objects =
          layout.mappings().stream()
              .map(Mapping::segment)
              .filter(Objects::nonNull)
              .map(Mapping.Segment::object)
              .distinct()
              .toList();
      footprint = Footprints.of(layout);
      excess = "";
      snapshot = new ProcessSnapshot(vitals.id(), vitals.name(), allowedNodes, layout);
      group.markChanged();
    }
  }
}
