package tierd.bench;

import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import tierd.sim.internal.ProgramRecording;

/**
 * Runs a case in the guest. The first ratio's run with no tiering also becomes the program's
 * recording.
 */
record GuestJob(Case run) implements Job {
  /** Node 0 of the topology. */
  private static final long FAST_FRAMES = 384 * MIB / PAGE;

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
    Path out = checkout.freshDirectory(name(), run.program());
    // The last repeat has both cores to fight for.
    List<Process> load = new ArrayList<>();
    for (int core = 0; core < 2 && run.repeat() == Case.REPEATS; core++) {
      load.add(new ProcessBuilder("sh", "-c", "while :; do :; done").start());
    }
    try {
      checkout.runInGuest(
          "--topology bench --clock 2 --meter on --timeout 3000 --append pti=on",
          out,
          "case.sh",
          List.of(run.program(), "" + run.ratio(), run.contender(), "" + Case.SECONDS));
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
}
