package tierd.bench;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One run in the guest.
 *
 * @param ratio slow memory for each unit of fast
 * @param repeat zero, but for the runs that show how well a result repeats
 */
record Case(String program, int ratio, String contender, int repeat) {
  static final int SECONDS = 48;
  static final String NONE = "none";
  static final List<Integer> RATIOS = List.of(2, 8);
  static final List<String> PEERS = List.of("kernel", "damon", "damon-recipe");
  static final String AUTO = "auto";
  static final String IDT = "idt";
  static final List<String> CONTENDERS =
      Stream.of(List.of(NONE), PEERS, List.of(AUTO)).flatMap(List::stream).toList();
  static final List<String> HELD_OUT = List.of("liblinear", "hnswlib");
  static final List<String> PROGRAMS =
      List.of(
          "redis",
          "postgresql",
          "rocksdb",
          "duckdb",
          "pagerank",
          "java",
          "vm",
          "memcached-shifting",
          "two-tenants",
          "liblinear",
          "hnswlib",
          "redis-beside-idle");

  /** Its misses are known, so it checks the score. */
  static final Case KNOWN = new Case("chase", 2, NONE, 0);

  static final Case REPEATED = new Case("postgresql", 2, "auto", 0);
  static final int REPEATS = 2;

  /** Returns each program at each ratio, with no contender. */
  static List<Case> settings() {
    return RATIOS.stream()
        .flatMap(ratio -> PROGRAMS.stream().map(program -> new Case(program, ratio, NONE, 0)))
        .filter(setting -> setting.ratio == RATIOS.get(0) || setting.isScarce())
        .toList();
  }

  static List<Case> all() {
    List<Case> all = new ArrayList<>(List.of(KNOWN));
    CONTENDERS.forEach(
        contender -> settings().forEach(setting -> all.add(setting.under(contender))));
    all.addAll(underIdt());
    IntStream.rangeClosed(1, REPEATS).mapToObj(REPEATED::repeated).forEach(all::add);
    return all;
  }

  /** It is not the default, so one ratio will do. */
  static List<Case> underIdt() {
    return settings().stream()
        .filter(setting -> setting.isScarce() && setting.ratio == RATIOS.get(0))
        .map(setting -> setting.under(IDT))
        .toList();
  }

  Case under(String other) {
    return new Case(program, ratio, other, 0);
  }

  Case repeated(int number) {
    return new Case(program, ratio, contender, number);
  }

  boolean isScarce() {
    return !program.endsWith("-idle");
  }

  /** Returns the share of the time for which {@code case.sh} lets each busy process run. */
  double runningShare() {
    return switch (program) {
      case "vm" -> 1.2 / 16;
      case "two-tenants" -> 2.0 / 16;
      default -> 4.0 / 16;
    };
  }

  boolean runsTierd() {
    return contender.equals(AUTO) || contender.equals(IDT);
  }

  String name() {
    return program + "/" + ratio + "/" + contender + (repeat == 0 ? "" : "/" + repeat);
  }

  String title() {
    return program + (HELD_OUT.contains(program) ? "\\*" : "") + ", 1:" + ratio;
  }
}
