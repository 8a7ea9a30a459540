package tierd.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import tierd.text.Json;

/** One run of a program beside swap, in a guest with one node. It has a stage for each setting. */
record SwapCase(String program, String store, String contender, int repeat) implements Job {
  static final List<String> PROGRAMS =
      List.of("redis", "postgresql", "duckdb", "java", "liblinear");
  static final List<String> STORES = List.of("zram", "zswap");
  static final List<String> RIVALS = List.of("senpai", "damon");
  static final int REPEATS = 3;

  /**
   * A rival's boldest setting is first, so that it has found the idle memory when its gentlest is
   * judged, which is the one that it ships with. Senpai's are the percentage that it takes in a
   * step and the pressure that it allows in millionths; DAMON's are seconds of idleness.
   */
  static final Map<String, List<String>> SETTINGS =
      Map.of(
          "senpai",
          List.of("10,20000", "3,5000", "1,1000"),
          "damon",
          List.of("5", "20", "120"),
          Case.AUTO,
          List.of("0.5%", "0.5%", "2%"),
          Case.NONE,
          List.of("-", "-", "-"));

  private static final int STAGES = 3;

  /** It uses all of its memory. */
  static final SwapCase BUSY = new SwapCase("pagerank", STORES.get(0), Case.AUTO, 1);

  static final String PACE = "nanosPerWork";
  static final String SAVED = "savedBytes";
  static final String P99 = "p99Ms";

  private static final int STAGE_SECONDS = 40;

  /** An instruction's time by the guest's clock, and by the clock that {@link Counts} expects. */
  private static final int CLOCK_NANOS = 8;

  private static final int USUAL_CLOCK_NANOS = 2;

  /** A stage is judged by so many of its last readings. */
  private static final int JUDGED = 3;

  /** All but the two sizes are sums since the guest booted. */
  record Reading(
      double seconds,
      double user,
      double kernel,
      double faults,
      double swapIns,
      double interrupts,
      double waitSeconds,
      double p99Sum,
      double p99Count,
      double bytes,
      double savedBytes) {
    /** Misses are not counted, so a fault weighs more than it would on a real machine. */
    double nanosPerWorkSince(Reading before) {
      return new Counts(
              user - before.user,
              kernel - before.kernel,
              0,
              0,
              faults - before.faults,
              interrupts - before.interrupts,
              Math.max(0, waitSeconds - before.waitSeconds) * USUAL_CLOCK_NANOS / CLOCK_NANOS)
          .nanosPerWork(0);
    }
  }

  /** Every case is run once before any is repeated. */
  static List<Job> all() {
    List<Job> all = new ArrayList<>();
    for (int repeat = 1; repeat <= REPEATS; repeat++) {
      for (String store : STORES) {
        for (String program : PROGRAMS) {
          SwapCase auto = new SwapCase(program, store, Case.AUTO, repeat);
          all.addAll(List.of(auto.baseline(), auto));
          RIVALS.forEach(rival -> all.add(auto.under(rival)));
        }
      }
    }
    all.addAll(List.of(BUSY.baseline(), BUSY));
    return all.stream().distinct().toList();
  }

  SwapCase under(String other) {
    return new SwapCase(program, store, other, repeat);
  }

  SwapCase baseline() {
    return new SwapCase(program, STORES.get(0), Case.NONE, 1);
  }

  @Override
  public String name() {
    return String.join("/", "swap", program, store, contender, "" + repeat);
  }

  @Override
  public boolean runsTierd() {
    return contender.equals(Case.AUTO);
  }

  @Override
  public boolean runsGuest() {
    return true;
  }

  @Override
  public Result run(Checkout checkout) throws IOException {
    Path out = checkout.freshDirectory(name(), program);
    List<String> arguments =
        new ArrayList<>(List.of(program, store, contender, "" + STAGE_SECONDS));
    arguments.addAll(SETTINGS.getOrDefault(contender, List.of()));
    checkout.runInGuest(
        "--topology one-node --meter tally --timeout 900 --clock " + CLOCK_NANOS,
        out,
        "swap-case.sh",
        arguments);
    List<Reading> readings = new ArrayList<>();
    for (String line : Files.readAllLines(out.resolve("readings"))) {
      readings.add(Json.read(line, Reading.class));
    }
    return new Result(name(), "", "", "", null, figuresOf(readings), "");
  }

  /** The first reading is from before the first stage. A figure's name ends in its stage. */
  static Map<String, Double> figuresOf(List<Reading> readings) {
    Map<String, Double> figures = new TreeMap<>();
    for (int stage = 0; stage < STAGES; stage++) {
      int end = (stage + 1) * (readings.size() - 1) / STAGES;
      Reading before = readings.get(end - JUDGED);
      Reading last = readings.get(end);
      figures.put(Result.BYTES, last.bytes);
      figures.put(PACE + stage, last.nanosPerWorkSince(before));
      figures.put(
          SAVED + stage,
          readings.subList(end - JUDGED + 1, end + 1).stream()
                  .mapToDouble(Reading::savedBytes)
                  .sum()
              / JUDGED);
      if (last.p99Count > before.p99Count) {
        figures.put(P99 + stage, (last.p99Sum - before.p99Sum) / (last.p99Count - before.p99Count));
      }
    }
    return figures;
  }
}
