package tierd.linux;

import java.util.function.BooleanSupplier;
import tierd.linux.internal.PageAdvice;

/** The hugetlb pools of 2 MiB pages, and the shape of transparent huge pages. */
public final class HugePages {
  private static final long BYTES = 2 << 20;
  private static final String POOL = "hugepages/hugepages-2048kB/";

  private HugePages() {}

  /** Returns the file that sets the size of a node's pool. */
  public static String poolSizeFile(int node) {
    return NumaNodes.DIRECTORY + "/node" + node + "/" + POOL + "nr_hugepages";
  }

  public static long pagesInUse(SystemFiles files) {
    return hostCount(files, "nr_hugepages") - hostCount(files, "free_hugepages");
  }

  /**
   * Returns how much of a node's pool may be taken. Reservations name no node, and any of them may
   * be bound to this one, so all of them are left room here.
   */
  public static long poolRoomBytes(SystemFiles files, int node) {
    String free = NumaNodes.DIRECTORY + "/node" + node + "/" + POOL + "free_hugepages";
    return BYTES * Math.max(0, KernelText.number(files.read(free), 0) - reservedPages(files));
  }

  public static long reservedPages(SystemFiles files) {
    return hostCount(files, "resv_hugepages");
  }

  private static long hostCount(SystemFiles files, String name) {
    return KernelText.number(files.read("sys/kernel/mm/" + POOL + name), 0);
  }

  /**
   * Splits the transparent huge pages at the addresses, or makes them whole again. The kernel
   * splits one when part of it is called cold. It says nothing if it cannot, so the caller must
   * look.
   *
   * @param isSameProcess asked once the pid can no longer change hands
   */
  public static void reshape(
      int pid, BooleanSupplier isSameProcess, long[] addresses, boolean split) {
    try (PageAdvice advice = new PageAdvice(pid)) {
      if (isSameProcess.getAsBoolean()) {
        for (long address : addresses) {
          advice.give(
              split ? PageAdvice.COLD : PageAdvice.COLLAPSE,
              address,
              address + (split ? 4096 : BYTES));
        }
      }
    }
  }
}
