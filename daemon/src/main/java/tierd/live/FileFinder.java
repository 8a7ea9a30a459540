package tierd.live;

import static tierd.host.Units.MIB;
import static tierd.host.Units.MILLISECOND;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tierd.host.internal.FairQueue;
import tierd.host.internal.SkippedException;
import tierd.linux.FileHandle;
import tierd.linux.KernelText;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;

/**
 * Goes through the open files of the groups' processes, a few descriptors a turn. Groups take
 * turns, and every other turn is a new process's. The others are skipped unless they have read or
 * written since their files were last gone through.
 */
final class FileFinder {
  /** A smaller file costs more to watch than its cache can repay. */
  private static final long SMALLEST_FILE = 4 * MIB;

  private static final long NOTABLE_TRAFFIC = MIB;
  private static final long ROUND_NANOS = 2 * MILLISECOND;
  private static final int DESCRIPTORS_A_TURN = 64;

  /** Turns and descriptors that are done in a round however slow each is. */
  private static final int FEWEST_STEPS = 64;

  /** Hears of a large regular file that a process has open. */
  interface Finds {
    void found(ProcessFiles holder, String descriptor, String path, FileHandle.Identity identity);
  }

  private record Holder(int pid, String group) {}

  private record Found(String descriptor, String path, FileHandle.Identity identity) {}

  /** A process's traffic when a pass began, and where that pass goes on; zero if it is over. */
  private record Progress(long traffic, int next) {}

  private record Turn(Progress progress, int descriptors, List<Found> files) {}

  private final SystemFiles files;
  private final Finds finds;
  private final FairQueue<Holder> newcomers = new FairQueue<>(Holder::group);
  private final FairQueue<Holder> others = new FairQueue<>(Holder::group);
  private final Map<Integer, Progress> progressByPid = new HashMap<>();

  FileFinder(SystemFiles files, Finds finds) {
    this.files = files;
    this.finds = finds;
  }

  void round(Map<Integer, String> groupsByPid) {
    progressByPid.keySet().retainAll(groupsByPid.keySet());
    newcomers.removeIf(holder -> !holder.group().equals(groupsByPid.get(holder.pid())));
    others.removeIf(holder -> !holder.group().equals(groupsByPid.get(holder.pid())));
    groupsByPid.entrySet().stream()
        .map(entry -> new Holder(entry.getKey(), entry.getValue()))
        .forEach(
            holder -> (progressByPid.containsKey(holder.pid()) ? others : newcomers).add(holder));

    long deadline = LiveHost.threadCpuNanos() + ROUND_NANOS;
    for (int turns = 0, steps = 0;
        newcomers.size() + others.size() > 0
            && (steps < FEWEST_STEPS || LiveHost.threadCpuNanos() < deadline);
        turns++) {
      steps +=
          1
              + takeTurn(
                  (others.isEmpty() || (turns % 2 == 0 && !newcomers.isEmpty())
                          ? newcomers
                          : others)
                      .remove());
    }
  }

  /** Returns how many descriptors it has looked at. */
  private int takeTurn(Holder holder) {
    ProcessFiles process = new ProcessFiles(files, holder.pid());
    Progress before = progressByPid.get(holder.pid());
    try {
      Turn turn = TenantCalls.of(files).read(holder.pid(), () -> look(process, before));
      turn.files()
          .forEach(file -> finds.found(process, file.descriptor(), file.path(), file.identity()));
      progressByPid.put(holder.pid(), turn.progress());
      if (turn.progress().next() > 0) {
        others.add(holder);
      }
      return turn.descriptors();
    } catch (SkippedException stuck) {
      // It has the same turn again in a later round.
      return 0;
    }
  }

  private static Turn look(ProcessFiles process, @Nullable Progress before) {
    if (before != null && before.next() > 0) {
      // A listing cannot be resumed, so the rest are tried by number.
      long slots = process.descriptorSlots();
      int end = before.next() + DESCRIPTORS_A_TURN;
      return new Turn(
          new Progress(before.traffic(), end < slots ? end : 0),
          DESCRIPTORS_A_TURN,
          examine(
              IntStream.range(before.next(), end)
                  .mapToObj(fd -> process.path("fd/" + fd))
                  .toList()));
    }
    String io = SystemFiles.readOrEmpty(process.path("io"));
    long traffic =
        KernelText.number(KernelText.field(io, "rchar"), 0)
            + KernelText.number(KernelText.field(io, "wchar"), 0);
    if (before != null && !io.isEmpty() && traffic - before.traffic() < NOTABLE_TRAFFIC) {
      return new Turn(before, 0, List.of());
    }
    List<Path> links = SystemFiles.listSome(process.path("fd"), DESCRIPTORS_A_TURN);
    int next =
        links.size() < DESCRIPTORS_A_TURN
            ? 0
            : 1 + (int) KernelText.number(links.get(links.size() - 1).getFileName().toString(), 0);
    return new Turn(new Progress(traffic, next), links.size(), examine(links));
  }

  private static List<Found> examine(List<Path> links) {
    List<Found> found = new ArrayList<>();
    for (Path link : links) {
      try {
        String path = Files.readSymbolicLink(link).toString();
        try (FileHandle file = path.startsWith("/") ? FileHandle.ofLink(link) : null) {
          if (file != null && file.bytes() >= SMALLEST_FILE && givesAccess(link)) {
            found.add(new Found(link.getFileName().toString(), path, file.identity()));
          }
        }
      } catch (IOException closed) {
        // There is nothing at that number.
      }
    }
    return found;
  }

  /** Anyone who can name a file can hold it with {@code O_PATH}, whose link has no permissions. */
  private static boolean givesAccess(Path link) throws IOException {
    return !Files.getPosixFilePermissions(link, LinkOption.NOFOLLOW_LINKS).isEmpty();
  }
}
