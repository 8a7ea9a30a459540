package tierd.sim.input;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.PAGE;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tierd.sim.Profile;
import tierd.sim.Workload;
import tierd.text.BadInputException;
import tierd.text.Text;
import tierd.text.Values;

/** The synthetic workloads: the papers', the guest benchmarks', and those whose heat travels. */
public final class BuiltIn implements Profile {
  private static final String GUEST =
      "size=1434MiB:hot=200MiB:hot-share=0.99:rate=1e6:duration=60s:period=";
  private static final String GUPS =
      "size=100GiB:hot=4GiB:hot-share=0.9:rate=1e7:duration=450s:period=150s";
  private static final String AMP =
      "size=1GiB:hot=512MiB:hot-share=0.99:rate=1e6:duration=240s:period=4s";
  private static final String TRAVELLING = GUEST + "6s:hot=64MiB:duration=180s";
  private static final String COMMON = "chunk=64KiB:sets=4:writes=0.5";
  private static final int MOST_LISTED_CHUNKS = 1_000_000;

  private record Preset(String pattern, String settings) {}

  private static final NavigableMap<String, Preset> PRESETS =
      new TreeMap<>(
          Map.ofEntries(
              Map.entry("uniform", new Preset("uniform", GUEST + "1s")),
              Map.entry("hot", new Preset("hot", GUEST + "1s")),
              Map.entry("moving", new Preset("moving", GUEST + "20s")),
              Map.entry("scattered", new Preset("scattered", GUEST + "1s")),
              Map.entry("scan", new Preset("scan", GUEST + "1s")),
              Map.entry("zipf", new Preset("zipf", GUEST + "1s:chunk=16KiB:rate=1e4")),
              Map.entry("strided", new Preset("strided", GUEST + "4s")),
              Map.entry("frequent", new Preset("frequent", GUEST + "4s")),
              Map.entry(
                  "periodic",
                  new Preset(
                      "strided",
                      "size=32MiB:hot=8MiB:hot-share=1:rate=1e6:duration=600s:period=1s")),
              Map.entry("sliding", new Preset("sliding", TRAVELLING)),
              Map.entry("stencil", new Preset("stencil", TRAVELLING + ":sets=3")),
              Map.entry("log", new Preset("log", TRAVELLING)),
              Map.entry("reuse", new Preset("reuse", TRAVELLING)),
              Map.entry("gups-uniform", new Preset("uniform", GUPS)),
              Map.entry("gups-hot", new Preset("hot", GUPS)),
              Map.entry("gups-dynamic", new Preset("moving", GUPS)),
              Map.entry("amp-lru", new Preset("strided", AMP)),
              Map.entry("amp-lfu", new Preset("frequent", AMP)),
              Map.entry("amp-random", new Preset("uniform", AMP))));

  private final String pattern;
  private final long size;
  private final long hot;
  private final long chunk;
  private final int sets;
  private final double hotShare;
  private final double rate;
  private final double writes;
  private final long period;
  private final long duration;

  private BuiltIn(String pattern, Map<String, String> settings) {
    Function<String, String> setting = key -> requireNonNull(settings.get(key));
    this.pattern = pattern;
    size = Values.size(setting.apply("size")) & -PAGE;
    hot = Math.min(size, Values.size(setting.apply("hot")) & -PAGE);
    chunk = Values.size(setting.apply("chunk")) & -PAGE;
    sets = Values.count(setting.apply("sets"), 1, 1000);
    hotShare = Values.share(setting.apply("hot-share"));
    rate = Values.number(setting.apply("rate"), 1, 1e12);
    writes = Values.share(setting.apply("writes"));
    period = Values.duration(setting.apply("period"));
    duration = Values.duration(setting.apply("duration"));
    if (chunk == 0 || chunk > hot || period < MILLISECOND) {
      throw new BadInputException("settings must satisfy 4KiB <= chunk <= hot and period >= 1ms");
    }
  }

  public static List<String> names() {
    return List.copyOf(PRESETS.keySet());
  }

  /** Returns whether a workload's text is a built-in's name, or a mistyped one, and not a path. */
  public static boolean isMeant(String text, Path asFile) {
    return names().contains(Text.lower(text.split(":", -1)[0]))
        || !(text.contains("/") || Files.exists(asFile));
  }

  /** Reads a name with optional settings, such as {@code hot:size=1TiB:duration=30s}. */
  public static Workload open(String text, Inputs.Options options) {
    return open(text, "", options);
  }

  /** {@code defaults} are settings that replace the workload's own, but not those in the text. */
  static Workload open(String text, String defaults, Inputs.Options options) {
    String name = text.split(":", -1)[0];
    Preset preset = requireNonNull(PRESETS.get(Values.choice(name, names())));
    Map<String, String> settings = settings(COMMON + ":" + preset.settings() + ":" + defaults);
    if (options.rate() > 0) {
      settings.put("rate", Values.plain(options.rate()));
    }
    List<String> keys = settings.keySet().stream().sorted().toList();
    settings(text.substring(name.length()))
        .forEach((key, value) -> settings.put(Values.choice(key, keys), value));
    return options.workload(new BuiltIn(preset.pattern(), settings));
  }

  private static Map<String, String> settings(String text) {
    Map<String, String> settings = new HashMap<>();
    for (String part : text.split(":", -1)) {
      if (!part.isEmpty()) {
        int equals = part.indexOf('=');
        settings.put(
            equals < 0 ? part : part.substring(0, equals),
            equals < 0 ? "" : part.substring(equals + 1));
      }
    }
    return settings;
  }

  @Override
  public List<Band> footprint() {
    return List.of(band(0, size, 0));
  }

  @Override
  public long durationNanos() {
    return duration;
  }

  @Override
  public Iterator<Phase> phases() {
    long nanos =
        switch (pattern) {
          case "uniform", "hot", "scattered", "zipf" -> duration;
          case "scan" -> Sweep.SLICE;
          default -> travels() ? Sweep.SLICE : period;
        };
    return LongStream.iterate(0, step -> step + 1)
        .mapToObj(step -> new Phase(nanos, bands(step)))
        .iterator();
  }

  private boolean travels() {
    return TravellingHeat.PATTERNS.contains(pattern);
  }

  /**
   * These mirror {@code tests/workload/patterns.c} and {@code tests/bench/programs/kv_client.c}.
   */
  private List<Band> bands(long step) {
    Band background = band(0, size, 1 - hotShare);
    if (travels()) {
      TravellingHeat heat = new TravellingHeat(band(0, size, hotShare), hot, period, sets);
      return Stream.concat(Stream.of(background), heat.bands(pattern, step * Sweep.SLICE).stream())
          .toList();
    }
    Band hotSet = band(size - hot, hot, hotShare);
    long places = (size - hot) / PAGE + 1;
    return switch (pattern) {
      case "uniform" -> List.of(band(0, size, 1));
      case "hot" -> List.of(background, hotSet);
      case "moving" ->
          List.of(
              background,
              band((places - 1 + step * (places * 618 / 1000)) % places * PAGE, hot, hotShare));
      case "scattered", "zipf" -> listFormula();
      case "scan" ->
          Stream.concat(Stream.of(hotSet), Sweep.slice(background, 64, step * Sweep.SLICE).stream())
              .toList();
      case "strided" -> List.of(band(step % sets * (size / sets), size / sets, 1));
      default ->
          List.of(
              band(size / 2, size / 2, hotShare),
              band(step % 16 * (size / 32), size / 32, 1 - hotShare));
    };
  }

  @Override
  public @Nullable Formula formula() {
    return switch (pattern) {
      case "scattered" ->
          new ScatteredChunks(size / PAGE, hot / chunk, chunk / PAGE, rate, hotShare, writes);
      case "zipf" -> new ZipfChunks(size / chunk, chunk / PAGE, rate, writes);
      default -> null;
    };
  }

  /** Only the baselines that rank every page need this. */
  private List<Band> listFormula() {
    if ((pattern.equals("zipf") ? size : hot) / chunk > MOST_LISTED_CHUNKS) {
      throw new BadInputException(
          "reports and the baselines that see every access take at most a million chunks; raise"
              + " the workload's chunk");
    }
    Formula formula = requireNonNull(formula());
    List<Band> bands = new ArrayList<>();
    for (long page = 0, end; page < size / PAGE; page = end) {
      end = Math.min(size / PAGE, formula.sameRateEnd(page));
      bands.add(new Band(page * PAGE, end * PAGE, formula.pageRate(page) * (end - page), writes));
    }
    return bands;
  }

  private Band band(long start, long bytes, double share) {
    return new Band(start, start + bytes, rate * share, writes);
  }
}
