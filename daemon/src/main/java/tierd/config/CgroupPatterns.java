package tierd.config;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import tierd.text.BadInputException;
import tierd.text.Text;
import tierd.text.Values;

/** Turns the ways in which people name cgroups into globs from the root of the hierarchy. */
public final class CgroupPatterns {
  static final List<String> QOS_CLASSES = List.of("guaranteed", "burstable", "besteffort");

  private static final Pattern MOUNT =
      Pattern.compile("^/sys/fs/cgroup(/(memory|unified|systemd|cpuset))?(?=/|$)");
  private static final int MAX_LENGTH = 4096;
  private static final int MAX_STARS_PER_LEVEL = 4;

  private CgroupPatterns() {}

  public static String normalise(String text, Path cgroupRoot) {
    // The prefix is what /proc/PID/cgroup puts before a v2 path.
    String path = Values.tidy(text).replaceFirst("^0::", "");
    if (path.isEmpty() || path.length() > MAX_LENGTH || path.contains("\0")) {
      throw new BadInputException(Text.quote(text) + " is not a cgroup path");
    }
    List<String> levels =
        Arrays.stream(path.split("/", -1))
            .filter(level -> !level.isEmpty() && !level.equals("."))
            .toList();
    if (levels.contains("..")) {
      throw new BadInputException(Text.quote(text) + " must not contain '..'");
    } else if (levels.stream()
        .anyMatch(level -> level.chars().filter(c -> c == '*').count() > MAX_STARS_PER_LEVEL)) {
      throw new BadInputException(
          Text.quote(text) + " has more than " + MAX_STARS_PER_LEVEL + " stars in one level");
    }
    path = "/" + String.join("/", levels);
    path =
        MOUNT
            .matcher(path)
            .replaceFirst("")
            .replaceFirst("^" + Pattern.quote(cgroupRoot.toString()) + "(?=/|$)", "");
    return path.isEmpty() ? "/" : path;
  }

  /** Returns the globs for the pods of a class under the kubelet's systemd and cgroupfs drivers. */
  static List<String> ofPods(String qosClass) {
    if (qosClass.equals("guaranteed")) {
      return List.of("/kubepods.slice/kubepods-pod*.slice", "/kubepods/pod*");
    }
    String slice = "kubepods-" + qosClass;
    return List.of(
        "/kubepods.slice/" + slice + ".slice/" + slice + "-pod*.slice",
        "/kubepods/" + qosClass + "/pod*");
  }
}
