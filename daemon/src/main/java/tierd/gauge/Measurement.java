package tierd.gauge;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.LINES_PER_PAGE;
import static tierd.host.Units.MICROSECOND;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import tierd.host.AddressSpace;
import tierd.host.PageState;
import tierd.host.RunSink;
import tierd.policy.UnitIndex;

/**
 * One series of windows over a {@link Panel}, which sorts its pages into the classes of {@link
 * Survival}. Two long windows come first, and each later one is a quarter as long as the last. Only
 * the pages that have been accessed in every window so far are watched in the next.
 */
final class Measurement {
  static final long DONE = -1;
  static final long LONG_WINDOW = 500 * MILLISECOND;

  private static final long SHORTEST_WINDOW = 20 * MICROSECOND;
  private static final int MOST_WINDOWS = 10;
  private static final int MOST_PROBES = 24;
  private static final int DENSE_PAGES = 256;
  private static final int DENSE_UNITS = 16;

  /** So many adjacent pages, all visited and then left, were read through, line by line. */
  private static final int SWEPT_RUN = 64;

  /**
   * Small mappings are code, stacks and tables. Their pages are the most often visited, but a few
   * lines at a time, which stay in the CPU's caches: the highest rate is this much lower for them.
   */
  private static final double SMALL_MAPPING_DISCOUNT = 0.01;

  private record Kind(
      boolean fast, boolean displaced, long pageBytes, int accessesPerVisit, boolean small) {}

  /** The pages of one kind by class, weighted to stand for the whole group. */
  private static final class Classes {
    final double[] pages = new double[MOST_WINDOWS + 1];
    int windows;
    double sweptPages;
  }

  /** The pages of one kind in one unit that have not yet missed a window. */
  private record Survivors(int slot, Kind kind, BitSet pages, double weight) {}

  private final UnitIndex index;
  private final Panel.Sample sample;
  private final Gauge.Subject group;
  private final Map<Kind, Classes> classes = new LinkedHashMap<>();
  private final List<Double> windows = new ArrayList<>();
  private final List<Survivors> survivors = new ArrayList<>();
  private final double[] activity;
  private long armedAt;

  /** Starts the first window. */
  Measurement(UnitIndex index, Panel.Sample sample, Gauge.Subject group, long now) {
    this.index = index;
    this.sample = sample;
    this.group = group;
    activity = new double[sample.units().length];
    armedAt = now;
    for (int slot = 0; slot < activity.length; slot++) {
      enrol(slot);
    }
    index.rearm();
  }

  private void enrol(int slot) {
    int unit = sample.units()[slot];
    int perVisit = group.context().accessesPerVisit(index.space(unit));
    boolean small = group.hasOnlySmallMappings(index.space(unit), index.start(unit));
    // By tier and size, without a Kind for each of a unit's hundreds of runs.
    Kind[] kinds = {
      new Kind(true, false, PAGE, perVisit, small),
      new Kind(true, false, HUGE_PAGE, perVisit, small),
      new Kind(false, false, PAGE, perVisit, small),
      new Kind(false, false, HUGE_PAGE, perVisit, small)
    };
    BitSet[] found = {new BitSet(), new BitSet(), new BitSet(), new BitSet()};
    index.scan(
        unit,
        unit + 1,
        true,
        (same, start, end, state) -> {
          int tier = group.context().tiers().tierOf(state);
          // A library would count once for each process that maps it.
          if (tier >= 0 && !(small && PageState.has(state, PageState.SHARED))) {
            int which = (tier == 0 ? 0 : 2) + (PageState.pageBytes(state) > PAGE ? 1 : 0);
            mark(found[which], kinds[which], start, end);
          }
        });
    BitSet displaced = group.displacedPages(index.space(unit), index.start(unit));
    for (int which = 0; which < kinds.length; which++) {
      Kind kind = kinds[which];
      BitSet moved = (BitSet) found[which].clone();
      moved.and(displaced);
      found[which].andNot(displaced);
      enrol(slot, kind, found[which]);
      enrol(slot, new Kind(kind.fast(), true, kind.pageBytes(), perVisit, small), moved);
    }
  }

  private void enrol(int slot, Kind kind, BitSet pages) {
    if (!pages.isEmpty()) {
      survivors.add(new Survivors(slot, kind, pages, sample.weights()[slot]));
    }
  }

  /** A huge page is its unit's page zero. */
  private static void mark(BitSet pages, Kind kind, long start, long end) {
    int first = (int) (start % HUGE_PAGE / kind.pageBytes());
    pages.set(first, first + (int) Math.max(1, (end - start) / kind.pageBytes()));
  }

  /** Ends a window, and returns the length of the next or {@link #DONE}. */
  long read(long now) {
    windows.add(Math.max(1.0, (double) (now - armedAt)) / SECOND);
    survivors.forEach(this::sort);
    survivors.removeIf(some -> some.pages().isEmpty() || retires(some));
    classes.keySet().forEach(this::thinOut);
    return survivors.isEmpty() ? DONE : windowNanos(windows.size());
  }

  static long windowNanos(int number) {
    return LONG_WINDOW >> (2 * Math.max(0, number - 1));
  }

  /**
   * Returns whether so many windows have ranked pages of up to this rate. Until even the busiest is
   * likely to miss one, the survivors are a mixture, whose accesses would be counted too low.
   */
  static boolean haveRanked(int count, double highestRate) {
    return count == MOST_WINDOWS
        || windowNanos(count) < SHORTEST_WINDOW
        || highestRate * windowNanos(count - 1) < SECOND;
  }

  /** Units in which many pages survive are much alike, so a few of them stand for the rest. */
  private void thinOut(Kind kind) {
    Predicate<Survivors> isDense =
        some -> some.kind().equals(kind) && some.pages().cardinality() >= DENSE_PAGES;
    List<Survivors> dense = survivors.stream().filter(isDense).toList();
    if (dense.size() <= 2 * DENSE_UNITS) {
      return;
    }
    survivors.removeIf(isDense);
    double each =
        dense.stream().mapToDouble(some -> some.weight() * some.pages().cardinality()).sum()
            / DENSE_UNITS;
    double passed = each / 2;
    for (Survivors some : dense) {
      int pages = some.pages().cardinality();
      passed += some.weight() * pages;
      double shares = Math.floor(passed / each);
      if (shares > 0) {
        survivors.add(new Survivors(some.slot(), kind, some.pages(), shares * each / pages));
        passed -= shares * each;
      }
    }
  }

  /** Starts the next window. It is a step of its own, so that reading takes none of its time. */
  void arm(long now) {
    armedAt = now;
    survivors.forEach(some -> scan(some, true, (start, end, state) -> {}));
    survivors.stream()
        .map(some -> index.space(sample.units()[some.slot()]))
        .distinct()
        .forEach(space -> space.pages().rearm());
  }

  /** A few pages are probed one by one, and more are scanned with their whole unit. */
  private void scan(Survivors some, boolean clear, RunSink sink) {
    int unit = sample.units()[some.slot()];
    long base = index.start(unit);
    AddressSpace pages = index.space(unit).pages();
    if (some.pages().cardinality() > MOST_PROBES) {
      pages.scan(base, base + HUGE_PAGE, clear, sink);
      return;
    }
    long[] addresses = some.pages().stream().mapToLong(page -> base + page * PAGE).toArray();
    int[] states = new int[addresses.length];
    pages.sample(addresses, 0, addresses.length, states, clear);
    for (int i = 0; i < addresses.length; i++) {
      sink.accept(addresses[i], addresses[i] + PAGE, states[i]);
    }
  }

  private void sort(Survivors some) {
    BitSet missed = (BitSet) some.pages().clone();
    BitSet accessed = new BitSet();
    scan(
        some,
        false,
        (start, end, state) -> {
          if (PageState.has(state, PageState.ACCESSED)) {
            mark(accessed, some.kind(), start, end);
          }
        });
    some.pages().and(accessed);
    missed.andNot(accessed);
    int window = windows.size() - 1;
    double weight = some.weight();
    Classes of = classes.computeIfAbsent(some.kind(), unseen -> new Classes());
    of.windows = windows.size();
    of.pages[window] += weight * missed.cardinality();
    of.sweptPages += window == 1 ? weight * inLongRuns(missed) : 0;
    activity[some.slot()] += some.pages().cardinality() / windows.get(window);
  }

  private static int inLongRuns(BitSet pages) {
    int count = 0;
    for (int from = pages.nextSetBit(0), to; from >= 0; from = pages.nextSetBit(to)) {
      to = pages.nextClearBit(from);
      count += to - from >= SWEPT_RUN ? to - from : 0;
    }
    return count;
  }

  private double highestRateOf(Kind kind) {
    return group.highestPageRate()
        * (kind.small() ? SMALL_MAPPING_DISCOUNT : 1)
        * kind.pageBytes()
        / PAGE;
  }

  /** Pages that another window would tell nothing new about end in the last class. */
  private boolean retires(Survivors some) {
    boolean retires = haveRanked(windows.size(), highestRateOf(some.kind()));
    if (retires) {
      requireNonNull(classes.get(some.kind())).pages[windows.size()] +=
          some.weight() * some.pages().cardinality();
    }
    return retires;
  }

  /** Tells the panel how busy its units turned out to be. */
  void teach(Panel panel) {
    panel.learn(sample, activity);
  }

  AccessProfile profile() {
    List<AccessProfile.Part> parts = new ArrayList<>();
    double[] saved = {0};
    classes.forEach(
        (kind, of) -> {
          double[] pages = Arrays.copyOf(of.pages, of.windows + 1);
          double[] totals =
              Survival.totals(pages, windows.subList(0, of.windows), highestRateOf(kind));
          Arrays.setAll(totals, k -> totals[k] * kind.accessesPerVisit());
          // A sweep goes on to other pages, so its accesses belong to those that were idle now.
          totals[pages[0] > 0 ? 0 : 1] +=
              of.sweptPages * (LINES_PER_PAGE - kind.accessesPerVisit()) / windows.get(0);
          saved[0] += kind.displaced() ? (kind.fast() ? 1 : -1) * Arrays.stream(totals).sum() : 0;
          for (int k = 0; k < pages.length; k++) {
            parts.add(
                new AccessProfile.Part(
                    kind.fast(), pages[k] * kind.pageBytes(), totals[k], k == of.windows));
          }
        });
    return new AccessProfile(parts, saved[0]);
  }
}
