package tierd.live;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tierd.linux.SystemFiles;

class FileFinderTest {
  @TempDir Path root;

  private void process(int pid, int descriptors, Path last) throws IOException {
    Path directory = Files.createDirectories(root.resolve("proc/" + pid + "/fd"));
    Files.writeString(directory.resolveSibling("status"), "Name:\tx\nFDSize:\t" + descriptors);
    Files.createSymbolicLink(directory.resolve(descriptors - 1 + ""), last);
  }

  @Test
  void aMillionDescriptorsDoNotDelayAnotherGroupsFiles() throws IOException {
    Path file = Files.write(root.resolve("data"), new byte[4 << 20]);
    process(1, 1_000_000, root.resolve("none"));
    for (int fd = 0; fd < 100; fd++) {
      Files.createSymbolicLink(root.resolve("proc/1/fd/" + fd), root.resolve("none"));
    }
    process(2, 4, file);
    List<Integer> holders = new ArrayList<>();
    FileFinder finder =
        new FileFinder(
            new SystemFiles(root), (holder, fd, path, identity) -> holders.add(holder.pid()));
    finder.round(Map.of(1, "hog"));
    finder.round(Map.of(1, "hog", 2, "neighbour"));
    assertThat(holders).containsExactly(2);
  }
}
