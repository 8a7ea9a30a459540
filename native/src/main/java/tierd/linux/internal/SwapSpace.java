package tierd.linux.internal;

import java.util.List;
import tierd.linux.KernelText;
import tierd.linux.SystemFiles;

/**
 * The host's swap at one moment.
 *
 * @param compressedBytes the memory that zram and zswap take for it
 * @param hasDisk whether any of it is on a device that writes wear out
 * @param faults pages read from it since boot
 * @param writtenPages pages written to its devices since boot; zswap keeps the others
 */
public record SwapSpace(
    long totalBytes,
    long usedBytes,
    long compressedBytes,
    boolean hasDisk,
    long faults,
    long writtenPages) {
  public static SwapSpace read(SystemFiles files) {
    long total = 0;
    long used = 0;
    long compressed = KernelText.kilobyteField(files.read("proc/meminfo"), "Zswap");
    boolean hasDisk = false;
    for (String line : files.read("proc/swaps").lines().skip(1).toList()) {
      // Filename, Type, Size, Used, Priority; a blank in a name is escaped.
      List<String> words = KernelText.words(line);
      if (words.size() >= 5) {
        total += 1024 * KernelText.number(words.get(2), 0);
        used += 1024 * KernelText.number(words.get(3), 0);
        // In a container the path may lack its /dev.
        String name = words.get(0).substring(words.get(0).lastIndexOf('/') + 1);
        boolean isZram = words.get(1).equals("partition") && name.matches("zram\\d+");
        List<String> sizes =
            KernelText.words(isZram ? files.read("sys/block/" + name + "/mm_stat") : "");
        compressed += sizes.size() > 2 ? KernelText.number(sizes.get(2), 0) : 0;
        hasDisk |= !isZram;
      }
    }
    String counters = files.read("proc/vmstat");
    return new SwapSpace(
        total,
        used,
        compressed,
        hasDisk,
        KernelText.counter(counters, "pswpin") + KernelText.counter(counters, "zswpin"),
        KernelText.counter(counters, "pswpout"));
  }

  /** Returns the share of a swapped byte that is saved. */
  public double savedShare() {
    return usedBytes == 0 ? 1 : Math.max(0, 1 - (double) compressedBytes / usedBytes);
  }
}
