package tierd.bench;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import tierd.sim.internal.ProgramRecording;

/**
 * Runs a case in the guest. The first ratio's run with no tiering also becomes the program's
 * recording.
 */
record GuestJob(Case run) implements Job {
  /** Node 0 of the topology. */
  private static final long FAST_FRAMES = 384 * MIB / PAGE;

  private static final int MOST_ATTEMPTS = 3;
  private static final Pattern FLAGS = Pattern.compile("EFLAGS: ([0-9a-f]{8})");

  /** No CPU sets a higher bit, but QEMU 7.2 can after cmpxchg16b, and the kernel then panics. */
  private static final int FLAG_BITS = 22;

  @Override
  public String name() {
    return run.name();
  }

  @Override
  public boolean runsTierd() {
    return run.runsTierd();
  }

  @Override
  public boolean runsGuest() {
    return true;
  }

  @Override
  public Result run(Checkout checkout) throws IOException {
    // The last repeat has both cores to fight for.
    List<Process> load = new ArrayList<>();
    for (int core = 0; core < 2 && run.repeat() == Case.REPEATS; core++) {
      load.add(new ProcessBuilder("sh", "-c", "while :; do :; done").start());
    }
    Path out;
    try {
      out = runGuest(checkout);
    } finally {
      load.forEach(Process::destroy);
    }
    GuestFiles files = new GuestFiles(out);
    Map<String, Double> figures = files.figures();
    if (run.contender().equals(Case.NONE)) {
      ProgramRecording recording = files.recording(FAST_FRAMES);
      figures.put(Result.BEST_SLOW, recording.slowMissesAtBest(files.fastBytes()));
      if (run.ratio() == Case.RATIOS.get(0) && Case.PROGRAMS.contains(run.program())) {
        Files.createDirectories(checkout.recordingOf(run.program()).getParent());
        recording.write(checkout.recordingOf(run.program()));
      }
    }
    return new Result(name(), "", "", "", files.counts(), figures, "");
  }

  /** Returns the directory of the run's files. */
  private Path runGuest(Checkout checkout) throws IOException {
    for (int attempt = 1; ; attempt++) {
      Path out = checkout.freshDirectory(name(), run.program());
      try {
        checkout.runInGuest(
            "--topology bench --clock 2 --meter on --timeout 3000 --append pti=on",
            out,
            "case.sh",
            List.of(run.program(), "" + run.ratio(), run.contender(), "" + Case.SECONDS));
        return out;
      } catch (IOException e) {
        if (attempt == MOST_ATTEMPTS || !showsImpossibleFlags(out.resolve("console"))) {
          throw e;
        }
        System.out.println(name() + ": the emulator got the CPU's flags wrong; running it again");
      }
    }
  }

  private static boolean showsImpossibleFlags(Path console) throws IOException {
    return Files.exists(console)
        && FLAGS
            .matcher(Files.readString(console, ISO_8859_1))
            .results()
            .anyMatch(flags -> Long.parseLong(flags.group(1), 16) >> FLAG_BITS != 0);
  }
}
