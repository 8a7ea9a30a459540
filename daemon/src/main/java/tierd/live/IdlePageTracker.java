package tierd.live;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;
import tierd.host.AddressSpace;
import tierd.host.OtherUser;
import tierd.host.PageState;
import tierd.host.ProcessSnapshot;
import tierd.host.RunSink;
import tierd.linux.IdleBitmap;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;
import tierd.linux.Vma;
import tierd.linux.WordFile;

/**
 * Exact accessed bits from the kernel's idle-page tracking, which asks every mapping of a page and
 * KVM too. It knows pages by frame number, which {@code pagemap} gives. It flushes no TLB, and
 * cannot see hugetlb pages.
 */
final class IdlePageTracker implements LiveTracker {
  private static final int BLOCK_PAGES = (int) (HUGE_PAGE / PAGE);

  private final SystemFiles files;
  private final IdleBitmap bitmap;
  private final ThreadLocal<PageLocator> locators;

  @SuppressWarnings("ThreadLocalUsage") // A host has one tracker.
  private final ThreadLocal<Block> blocks = ThreadLocal.withInitial(Block::new);

  IdlePageTracker(SystemFiles files) throws IOException {
    this.files = files;
    bitmap = new IdleBitmap(files);
    try {
      locators = PageLocator.perThread(files);
    } catch (IOException e) {
      bitmap.close();
      throw e;
    }
  }

  @Override
  public String name() {
    return "idle-page";
  }

  @Override
  public boolean seesAllUse(ProcessSnapshot process) {
    return process.layout().otherUser() != OtherUser.DEVICE;
  }

  @Override
  public void findPresent(int pid, Vma vma, RunSink sink) {
    locators.get().findPresent(new ProcessFiles(files, pid), vma, sink);
  }

  @Override
  public @Nullable AddressSpace attach(ProcessSnapshot process) {
    int pid = process.id().pid();
    return ProcessIds.attach(
        files,
        process.id(),
        () ->
            new GuardedPages(
                TenantCalls.of(files),
                () -> pid,
                new Watched(pid, new WordFile(new ProcessFiles(files, pid).path("pagemap")))));
  }

  @Override
  public void close() {
    bitmap.close();
  }

  private final class Watched implements AddressSpace {
    private final int pid;
    private final WordFile pagemap;

    Watched(int pid, WordFile pagemap) {
      this.pid = pid;
      this.pagemap = pagemap;
    }

    @Override
    public void sample(long[] addresses, int from, int to, int[] into, boolean clear) {
      Block block = blocks.get();
      for (int i = from; i < to; i++) {
        block.find(pid, pagemap, addresses[i] & -PAGE, 1);
        // Reading one flag has the kernel check the 63 beside it, so arming does not.
        if (!clear) {
          block.addAccesses(1, false);
        } else if (block.isSeen(0)) {
          block.flags.markIdle(block.frames[0]);
          block.flags.finish();
        }
        into[i] = block.states[0];
      }
    }

    @Override
    public void scan(long start, long end, boolean clear, RunSink sink) {
      walk(start, end, count -> blocks.get().addAccesses(count, clear), sink);
    }

    @Override
    public void locate(long start, long end, RunSink sink) {
      walk(start, end, count -> {}, sink);
    }

    private void walk(long start, long end, IntConsumer onBlock, RunSink sink) {
      Block block = blocks.get();
      for (long at = start, next; at < end; at = next) {
        next = Math.min(end, (at & -HUGE_PAGE) + HUGE_PAGE);
        int count = (int) ((next - at) / PAGE);
        block.find(pid, pagemap, at, count);
        onBlock.accept(count);
        PageState.reportRuns(block.states, 0, count, at, sink);
      }
    }

    @Override
    public void rearm() {}

    @Override
    public void close() {
      pagemap.close();
    }
  }

  /** One thread's present 2 MiB: the state of each page, and the frame that holds its idle flag. */
  private final class Block {
    final int[] states = new int[BLOCK_PAGES];
    final long[] frames = new long[BLOCK_PAGES];
    final IdleBitmap flags = bitmap.share();

    void find(int pid, WordFile pagemap, long start, int count) {
      locators.get().readBlock(pid, pagemap, start, count, states, frames);
      for (int i = 0; i < count; i++) {
        states[i] |= frames[i] == PageLocator.HUGETLB_FRAME ? PageState.UNSEEN_USE : 0;
      }
    }

    boolean isSeen(int page) {
      return states[page] != 0 && !PageState.has(states[page], PageState.UNSEEN_USE);
    }

    void addAccesses(int count, boolean clear) {
      // Every flag is read before any is set, since the pages of a folio share one.
      for (int i = 0; i < count; i++) {
        states[i] |= isSeen(i) && !flags.isIdle(frames[i]) ? PageState.ACCESSED : 0;
      }
      for (int i = 0; i < count && clear; i++) {
        if (PageState.has(states[i], PageState.ACCESSED)) {
          flags.markIdle(frames[i]);
        }
      }
      flags.finish();
    }
  }
}
