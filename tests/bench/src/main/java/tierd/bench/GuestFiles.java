package tierd.bench;

import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.IntBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import tierd.linux.KernelText;
import tierd.sim.internal.ProgramRecording;

/** Reads what {@code case.sh}, the probe and the meter leave of a run. */
record GuestFiles(Path directory) {
  private static final int SAMPLES_PER_SECOND = 4;

  /** Less may be compaction, or tierd's own memory. */
  private static final long FIRST_MOVE_PAGES = 256;

  private static final int PAGES = ProgramRecording.BLOCK_PAGES;
  private static final int CACHE = 2;

  private List<double[]> rows(String name) throws IOException {
    return Files.readAllLines(directory.resolve(name)).stream()
        .map(line -> KernelText.words(line).stream().mapToDouble(Double::parseDouble).toArray())
        .toList();
  }

  /** Returns the last word of each line that starts with a key. */
  private double[] values(String name, String key) throws IOException {
    Path file = directory.resolve(name);
    return (Files.exists(file) ? Files.readAllLines(file) : List.<String>of())
        .stream()
            .filter(line -> line.startsWith(key))
            .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' ') + 1)))
            .toArray();
  }

  private double value(String name, String key) throws IOException {
    return Arrays.stream(values(name, key + " "))
        .findFirst()
        .orElseThrow(() -> new IOException(name + " has no " + key));
  }

  private double cost(String key) throws IOException {
    return value("costs-after", key) - value("costs-before", key);
  }

  private double[] totals() throws IOException {
    List<double[]> marks = rows("meter");
    if (marks.isEmpty() || marks.get(marks.size() - 1)[0] == 0) {
      throw new IOException("the program did no work");
    }
    return marks.get(marks.size() - 1);
  }

  Counts counts() throws IOException {
    double[] all = totals();
    return new Counts(
        all[0],
        all[1],
        all[2],
        all[3],
        cost("faults"),
        cost("interrupts"),
        Math.max(0, cost("waitSeconds")));
  }

  long fastBytes() throws IOException {
    return (long) value("sizes", "fastBytes");
  }

  Map<String, Double> figures() throws IOException {
    List<double[]> marks = rows("meter");
    List<double[]> migrated = rows("migrated");
    double[] all = totals();
    double[] early = marks.get(Math.max(0, 2 * marks.size() / 3 - 1));
    Map<String, Double> figures = new TreeMap<>();
    figures.put(Result.BYTES, value("sizes", "bytes"));
    figures.put(Result.OWN_CPU, cost("ownCpuSeconds") * SAMPLES_PER_SECOND / migrated.size());
    figures.put(Result.MOVED, migrated.get(migrated.size() - 1)[0] * PAGE / MIB);
    figures.put(Result.LATE_FAST, (all[2] - early[2]) / (all[2] + all[3] - early[2] - early[3]));
    IntStream.range(0, migrated.size())
        .filter(sample -> migrated.get(sample)[0] >= FIRST_MOVE_PAGES)
        .findFirst()
        .ifPresent(sample -> figures.put(Result.FIRST_MOVE, (sample + 1.0) / SAMPLES_PER_SECOND));
    double[] gauges = values("metrics", "tierd_group_fast_access_ratio{");
    if (gauges.length == 1) {
      figures.put(Result.GAUGE, gauges[0]);
      Arrays.stream(values("metrics", "tierd_group_fast_access_ratio_error{"))
          .forEach(error -> figures.put(Result.GAUGE_ERROR, error));
    }
    return figures;
  }

  /** Joins the meter's counts for each page frame to the probe's list of whose they are. */
  ProgramRecording recording(long fastFrames) throws IOException {
    IntBuffer misses =
        ByteBuffer.wrap(Files.readAllBytes(directory.resolve("misses")))
            .order(ByteOrder.LITTLE_ENDIAN)
            .asIntBuffer();
    ByteBuffer visits =
        ByteBuffer.wrap(Files.readAllBytes(directory.resolve("visits")))
            .order(ByteOrder.LITTLE_ENDIAN);
    int frames = rows("meter").size();
    double[] all = totals();
    double[] others = {all[2], all[3]};
    List<ProgramRecording.Block> blocks = new ArrayList<>();
    for (String line : Files.readAllLines(directory.resolve("blocks"))) {
      List<String> words = KernelText.words(line);
      int[] places = words.stream().skip(5).mapToInt(Integer::parseInt).toArray();
      ProgramRecording.Block block =
          new ProgramRecording.Block(
              words.get(0),
              Integer.parseInt(words.get(1)),
              Integer.parseInt(words.get(2)) == CACHE,
              Long.parseLong(words.get(3)),
              new float[PAGES],
              new byte[PAGES * frames],
              new int[words.get(4).equals("1") ? 2 * frames : 0]);
      for (int page = 0; page < PAGES; page++) {
        long count = places[page] == 0 ? -1 : Integer.toUnsignedLong(misses.get(places[page]));
        block.misses()[page] = (float) count;
        others[places[page] < fastFrames ? 0 : 1] -= (double) Math.max(0, count);
      }
      copyVisits(visits, misses.capacity(), places, block);
      blocks.add(block);
    }
    return new ProgramRecording(
        frames, (long) all[0], (long) all[1], (long) others[0], (long) others[1], blocks);
  }

  private static void copyVisits(
      ByteBuffer visits, int pageFrames, int[] places, ProgramRecording.Block block) {
    int frames = block.visits().length / PAGES;
    for (int frame = 0; frame < frames; frame++) {
      int at = frame * (visits.capacity() / frames);
      for (int page = 0; page < PAGES; page++) {
        block.visits()[page * frames + frame] =
            places[page] == 0 ? 0 : visits.get(at + places[page]);
      }
      for (int half = 0; half < 2 && block.isHuge(); half++) {
        block.wholeVisits()[2 * frame + half] =
            visits.getChar(at + pageFrames + 4 * (places[0] / PAGES) + 2 * half);
      }
    }
  }
}
