package tierd.live;

import static java.util.Objects.requireNonNull;
import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReference;
import tierd.host.PageState;
import tierd.host.RunSink;
import tierd.linux.Capability;
import tierd.linux.MovePages;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;
import tierd.linux.Vma;
import tierd.linux.WordFile;

/**
 * Presence, node and size of pages without the module: from {@code pagemap}, {@code kpageflags} and
 * querying {@code move_pages}. An instance belongs to one thread.
 */
final class PageLocator {
  static final long PRESENT = 1L << 63;
  static final long SOFT_DIRTY = 1L << 55;

  /**
   * Stands for the frame of a hugetlb page, which is on no LRU list and so is never marked idle.
   */
  static final long HUGETLB_FRAME = -1;

  private static final long EXCLUSIVE = 1L << 56;
  private static final long FRAME = (1L << 55) - 1;
  private static final long HEAD = 1L << 15;
  private static final long TAIL = 1L << 16;
  private static final long HUGETLB = 1L << 17;
  private static final long ZERO_PAGE = 1L << 24;
  private static final int HUGE_FRAMES = 512;
  private static final int NOT_CACHED = -1;

  private final WordFile.Words scratch = new WordFile.Words();
  private final long[] entries = new long[WordFile.Words.CAPACITY];
  private final long[] oneWord = new long[1];
  private final int[] oneStatus = new int[1];
  private final WordFile pageFlags;
  private final long[] nearbyFlags = new long[Long.SIZE];
  private long flagsFrom;

  /** The node of each 2 MiB of physical memory, plus one; a query per page would be far slower. */
  private final AtomicReference<short[]> knownNodes;

  PageLocator(SystemFiles files) throws IOException {
    // A huge page taken for a base page would move 512 times what admission allowed.
    if (Capability.missing(files).contains(Capability.SYS_ADMIN)) {
      throw new IOException("it needs CAP_SYS_ADMIN to tell huge pages from base pages");
    }
    pageFlags = new WordFile(files.path("proc/kpageflags"));
    knownNodes = new AtomicReference<>(new short[0]);
  }

  private PageLocator(PageLocator first) {
    pageFlags = first.pageFlags;
    knownNodes = first.knownNodes;
  }

  /**
   * Returns an instance for each thread. A node that two of them note at once is only asked again.
   */
  static ThreadLocal<PageLocator> perThread(SystemFiles files) throws IOException {
    PageLocator first = new PageLocator(files);
    // A scan that had to wait for this library to come from disk would be taken for a stuck one.
    MovePages.check();
    return ThreadLocal.withInitial(() -> new PageLocator(first));
  }

  /** Visits the raw entries of a range for as long as the visitor returns true. */
  interface EntryVisitor {
    boolean visit(long address, long[] entries, int count);
  }

  void readEntries(WordFile pagemap, long start, long end, EntryVisitor visitor) {
    for (long at = start; at < end; ) {
      long stop = Math.min(end, (at + entries.length * PAGE) & -HUGE_PAGE);
      int count = pagemap.read(at / PAGE, (int) ((stop - at) / PAGE), scratch, entries);
      if (count == 0 || !visitor.visit(at, entries, count)) {
        return;
      }
      at += count * PAGE;
    }
  }

  void findPresent(ProcessFiles process, Vma vma, RunSink sink) {
    long[] unfound = {vma.residentBytes()};
    try (WordFile pagemap = new WordFile(process.path("pagemap"))) {
      readEntries(
          pagemap,
          vma.start(),
          vma.end(),
          (base, words, count) -> {
            for (int i = 0; i < count; i++) {
              if ((words[i] & PRESENT) != 0) {
                sink.accept(base + i * PAGE, base + (i + 1) * PAGE, 0);
                unfound[0] -= PAGE;
              }
            }
            // pagemap spells out every absent page, so stop at the last present one.
            return unfound[0] > 0;
          });
    } catch (IOException gone) {
      // It has no pages to report.
    }
  }

  /** Reads pages of one 2 MiB block: the state of each, and the first frame of its folio. */
  void readBlock(int pid, WordFile pagemap, long start, int count, int[] states, long[] heads) {
    Arrays.fill(states, 0, count, 0);
    Arrays.fill(heads, 0, count, 0);
    flagsFrom = NOT_CACHED;
    int read = pagemap.read(start / PAGE, count, scratch, entries);
    for (int i = 0; i < read; i++) {
      long frame = entries[i] & FRAME;
      boolean followsOn = i > 0 && states[i - 1] != 0 && frame == (entries[i - 1] & FRAME) + 1;
      if (followsOn && PageState.has(states[i - 1], PageState.HUGE)) {
        states[i] = states[i - 1];
        heads[i] = heads[i - 1];
        continue;
      }
      states[i] = stateOf(pid, pagemap, start + i * PAGE, entries[i], i == 0);
      if (PageState.has(states[i], PageState.HUGE)) {
        heads[i] = (word(pageFlags, frame) & HUGETLB) != 0 ? HUGETLB_FRAME : frame & -HUGE_FRAMES;
      } else if (followsOn) {
        heads[i] = isTail(frame) ? heads[i - 1] : frame;
      } else if (states[i] != 0) {
        // After a hole or a copied page, a folio goes on from its middle.
        heads[i] = headOf(frame);
      }
    }
  }

  private boolean isTail(long frame) {
    if (flagsFrom != (frame & -nearbyFlags.length)) {
      flagsFrom = frame & -nearbyFlags.length;
      Arrays.fill(nearbyFlags, 0);
      pageFlags.read(flagsFrom, nearbyFlags.length, scratch, nearbyFlags);
    }
    return (nearbyFlags[(int) (frame - flagsFrom)] & TAIL) != 0;
  }

  /** A folio is aligned to its size, so its head is the frame with some low bits cleared. */
  private long headOf(long frame) {
    long head = frame;
    while (head % HUGE_FRAMES != 0 && (word(pageFlags, head) & TAIL) != 0) {
      head &= head - 1;
    }
    return head;
  }

  void locate(int pid, WordFile pagemap, long start, long end, RunSink sink) {
    readEntries(
        pagemap,
        start,
        end,
        (base, words, count) -> {
          int runStart = 0;
          int runState = 0;
          for (int i = 0; i < count; ) {
            long address = base + i * PAGE;
            int state =
                stateOf(pid, pagemap, address, words[i], i == 0 || address % HUGE_PAGE == 0);
            if (state != runState) {
              emit(sink, base + runStart * PAGE, address, runState);
              runStart = i;
              runState = state;
            }
            i +=
                PageState.has(state, PageState.HUGE)
                    ? (int) ((HUGE_PAGE - address % HUGE_PAGE) / PAGE)
                    : 1;
          }
          emit(sink, base + runStart * PAGE, base + count * PAGE, runState);
          return true;
        });
  }

  private static void emit(RunSink sink, long start, long end, int state) {
    if (state != 0) {
      sink.accept(start, end, state);
    }
  }

  int stateAt(int pid, WordFile pagemap, long address) {
    return stateOf(pid, pagemap, address, word(pagemap, address / PAGE), true);
  }

  private int stateOf(int pid, WordFile pagemap, long address, long entry, boolean mayBeHuge) {
    if ((entry & PRESENT) == 0) {
      return 0;
    }
    long frame = entry & FRAME;
    int node = nodeOf(pid, pagemap, address, frame);
    if (node < 0) {
      return 0;
    }
    boolean aligned = (frame - address / PAGE) % HUGE_FRAMES == 0;
    return PageState.onNode(node)
        | ((entry & EXCLUSIVE) == 0 ? PageState.SHARED : 0)
        | (mayBeHuge && aligned && isHuge(frame) ? PageState.HUGE : 0);
  }

  /** A compound page is at least 2 MiB if the middle of the block is still its tail. */
  private boolean isHuge(long frame) {
    long first = frame & -HUGE_FRAMES;
    long flags = word(pageFlags, first);
    return (flags & (HEAD | TAIL)) != 0
        && (flags & ZERO_PAGE) == 0
        && (word(pageFlags, first + HUGE_FRAMES / 2) & TAIL) != 0;
  }

  private int nodeOf(int pid, WordFile pagemap, long address, long frame) {
    int block = (int) (frame / HUGE_FRAMES);
    short[] nodesByBlock = requireNonNull(knownNodes.get());
    int cached = block < nodesByBlock.length ? nodesByBlock[block] - 1 : NOT_CACHED;
    if (cached != NOT_CACHED) {
      return cached;
    }
    oneWord[0] = address;
    int node = MovePages.query(pid, oneWord, 1, oneStatus) == 0 ? oneStatus[0] : -1;
    // The page may have moved between the two looks.
    if (node >= 0 && (word(pagemap, address / PAGE) & (PRESENT | FRAME)) == (PRESENT | frame)) {
      if (block >= nodesByBlock.length) {
        nodesByBlock = Arrays.copyOf(nodesByBlock, block + block / 4 + 1);
        knownNodes.set(nodesByBlock);
      }
      nodesByBlock[block] = (short) (node + 1);
    }
    return node;
  }

  private long word(WordFile file, long index) {
    return file.read(index, 1, scratch, oneWord) == 1 ? oneWord[0] : 0;
  }
}
