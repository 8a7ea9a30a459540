package tierd.linux.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import tierd.linux.KernelText;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;

/**
 * What cgroup v2 says of one cgroup's memory. A file that is absent sets no limit and counts
 * nothing.
 */
public record MemoryCgroup(Path mount, Path directory) {
  /** A tenant can nest cgroups without end; limits further up than this are left to the kernel. */
  private static final int MOST_LEVELS = 32;

  private static final Pattern SOME_TOTAL = Pattern.compile("some .*total=(\\d+)");

  /** Returns null if the process has gone, or is in the root or in no cgroup of v2. */
  public static @Nullable MemoryCgroup of(ProcessFiles process, Path mount) {
    String path =
        SystemFiles.readOrEmpty(process.path("cgroup"))
            .lines()
            .filter(line -> line.startsWith("0::/"))
            .findFirst()
            .orElse("0::/")
            .substring(4);
    try {
      // In a cgroup namespace, the path leads up out of it to the host's root.
      Path directory =
          mount.resolve(
              new String(path.replaceFirst("^(\\.\\./)+", "").getBytes(ISO_8859_1), UTF_8));
      return path.isEmpty() || !Files.exists(directory.resolve("cgroup.controllers"))
          ? null
          : new MemoryCgroup(mount, directory);
    } catch (InvalidPathException undecodable) {
      return null;
    }
  }

  /** Returns how long some of its tasks have waited for memory. */
  public long stalledNanos() {
    Matcher total =
        SOME_TOTAL.matcher(SystemFiles.readOrEmpty(directory.resolve("memory.pressure")));
    return total.find() ? 1000 * KernelText.number(total.group(1), 0) : 0;
  }

  /**
   * Unlike a process's own count, it has the faults that the kernel takes for a virtual machine.
   */
  public long majorFaults() {
    return KernelText.counter(
        SystemFiles.readOrEmpty(directory.resolve("memory.stat")), "pgmajfault");
  }

  /**
   * Returns the least room under a share of its limits and its ancestors'.
   *
   * @param counter {@code memory} or {@code memory.swap}
   */
  public long roomBytes(String counter, double share) {
    long room = Long.MAX_VALUE;
    Path level = directory;
    for (int levels = 0; level != null && !level.equals(mount) && levels < MOST_LEVELS; levels++) {
      long limit =
          Math.min(
              number(level, counter + ".max", Long.MAX_VALUE),
              number(level, counter + ".high", Long.MAX_VALUE));
      if (limit != Long.MAX_VALUE) {
        room = Math.min(room, (long) (share * limit) - number(level, counter + ".current", 0));
      }
      level = level.getParent();
    }
    return room;
  }

  private static long number(Path level, String name, long fallback) {
    return KernelText.number(SystemFiles.readOrEmpty(level.resolve(name)), fallback);
  }
}
