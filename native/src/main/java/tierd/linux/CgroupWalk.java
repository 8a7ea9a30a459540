package tierd.linux;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.function.Predicate;

/**
 * Visits a cgroup and those below it, of which a tenant can make any number. Each cgroup's share of
 * the visits is its parent's over the number of its siblings, and the largest share goes first. So
 * when the visits run out, only the tree that had too many is left unfinished.
 */
final class CgroupWalk {
  /** Those without processes above and beside each one that has some. */
  private static final int VISITS_PER_OCCUPIED = 5;

  private static final int MOST_ENTRIES = 16384;
  private static final int DEEPEST = 64;

  private record Pending(Path directory, double share) {}

  private CgroupWalk() {}

  /**
   * Returns whether it visited them all.
   *
   * @param mostEmpty how many cgroups without processes it may visit, beyond a few for each that
   *     has
   * @param visitor says whether a cgroup has processes
   */
  static boolean visit(Path top, int mostEmpty, Predicate<Path> visitor) {
    Queue<Pending> pending = new PriorityQueue<>(Comparator.comparingDouble(next -> -next.share()));
    pending.add(new Pending(top, 1));
    boolean whole = true;
    int listings = 4 * MOST_ENTRIES;
    for (long visits = mostEmpty; visits > 0 && !pending.isEmpty(); visits--) {
      Pending next = pending.remove();
      visits += visitor.test(next.directory()) ? VISITS_PER_OCCUPIED : 0;
      int links = linksOf(next.directory());
      // A directory has two links and one for each child, which saves listing a leaf's files.
      if (links == 2) {
        continue;
      } else if (links > Math.min(MOST_ENTRIES, listings)
          || next.directory().getNameCount() - top.getNameCount() >= DEEPEST) {
        whole = false;
        continue;
      }
      listings -= links;
      List<Path> children =
          SystemFiles.list(next.directory(), "*").stream()
              .filter(entry -> Files.isDirectory(entry, LinkOption.NOFOLLOW_LINKS))
              .toList();
      children.forEach(child -> pending.add(new Pending(child, next.share() / children.size())));
    }
    return whole && pending.isEmpty();
  }

  private static int linksOf(Path directory) {
    try {
      return (int) Files.getAttribute(directory, "unix:nlink");
    } catch (IOException gone) {
      return 2;
    }
  }
}
