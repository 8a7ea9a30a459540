package tierd.linux.internal;

import java.util.List;
import tierd.linux.KernelText;
import tierd.linux.SystemFiles;

/**
 * Tells whether the kernel keeps soft-dirty bits, which are all that procfs shows of single pages.
 */
public final class SoftDirty {
  public static final String MISSING =
      "this kernel keeps no soft-dirty bits, so procfs cannot see which pages are used";

  private SoftDirty() {}

  /** Such a kernel marks each new mapping with {@code sd}, and this process has many. */
  public static boolean isMissing(SystemFiles files) {
    List<String> flags =
        files.read("proc/self/smaps").lines().filter(line -> line.startsWith("VmFlags:")).toList();
    return !flags.isEmpty()
        && flags.stream().noneMatch(line -> KernelText.words(line).contains("sd"));
  }
}
