package tierd.live;

import static tierd.host.Units.MIB;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import tierd.census.ProcessSource;
import tierd.host.Mapping;
import tierd.host.OtherUser;
import tierd.linux.FileHandle;
import tierd.linux.MappedArea;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;
import tierd.linux.TierdModule;
import tierd.text.Text;

/** Turns a line of {@code maps} into what the census wants. */
final class MappedRegions {
  /** A smaller read-only file mapping may hold a private copy, such as a library's relocations. */
  private static final long LARGE_FILE = 16 * MIB;

  private MappedRegions() {}

  /**
   * Returns regions for the caller to count. A library is several small areas in a row, and most of
   * a process's areas are libraries', so those that are alike become one region.
   */
  static List<ProcessSource.Region> joined(
      List<MappedArea> areas, Function<MappedArea, TierdModule.Binding> bindings) {
    List<ProcessSource.Region> regions = new ArrayList<>();
    Mapping open = null;
    String openFile = "";
    for (MappedArea area : areas) {
      // A file's own pages are placed by no mapping's policy, which saves asking for it.
      TierdModule.Binding binding =
          open != null && area.file().equals(openFile) && !area.writable() && isSmallPrivate(area)
              ? new TierdModule.Binding(null, false)
              : bindings.apply(area);
      ProcessSource.Region region = of(area, binding, null);
      boolean joins =
          isSmallPrivate(area)
              && !binding.pooled()
              && binding.boundNodes() == null
              && region.revealed() == OtherUser.NONE;
      if (joins && open != null && open.end() == area.start()) {
        regions.remove(regions.size() - 1);
        region =
            new ProcessSource.Region(
                open.between(open.start(), area.end()), false, null, OtherUser.NONE);
      }
      regions.add(region);
      open = joins ? region.mapping() : null;
      openFile = area.file();
    }
    return regions;
  }

  /** A tenant can give a plain file a device's path, and a device's user is never demoted. */
  static List<ProcessSource.Region> withoutFalseDevices(
      ProcessFiles process, List<ProcessSource.Region> regions) {
    return regions.stream()
        .map(
            region ->
                region.revealed() == OtherUser.DEVICE && isPlainFile(process, region.mapping())
                    ? new ProcessSource.Region(
                        region.mapping(), region.growable(), region.bytesByNode(), OtherUser.NONE)
                    : region)
        .toList();
  }

  private static boolean isPlainFile(ProcessFiles process, Mapping mapping) {
    Path link = process.path(Text.format("map_files/%x-%x", mapping.start(), mapping.end()));
    try (FileHandle file = FileHandle.ofLink(link)) {
      // Some kernels call an anonymous inode a regular file.
      return file != null && !SystemFiles.linkName(link).startsWith("anon_inode:");
    }
  }

  private static boolean isSmallPrivate(MappedArea area) {
    return !area.isAnonymous() && !area.shared() && area.end() - area.start() < LARGE_FILE;
  }

  static ProcessSource.Region of(
      MappedArea area, TierdModule.Binding binding, @Nullable Map<Integer, Long> bytesByNode) {
    long bytes = area.end() - area.start();
    boolean sameEverywhere =
        area.shared() || (!area.isAnonymous() && !area.writable() && bytes >= LARGE_FILE);
    Mapping.Segment segment =
        sameEverywhere
            ? new Mapping.Segment(
                area.file(), area.file() + " " + area.offset() + " " + bytes, area.start())
            : null;
    return new ProcessSource.Region(
        new Mapping(
            area.start(),
            area.end(),
            binding.boundNodes(),
            segment,
            binding.pooled(),
            binding.interleaved()),
        area.canGrow(),
        bytesByNode,
        area.isDevice()
            ? OtherUser.DEVICE
            : area.isVirtualCpu() ? OtherUser.GUEST : OtherUser.NONE);
  }
}
