package tierd.live;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import tierd.host.internal.SkippedException;
import tierd.linux.MappedArea;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;

/** Opening a pipe that has no writer blocks in the kernel, as a held mmap lock does. */
class TenantCallsTest {
  @TempDir Path root;

  private Path pipe(int pid, String cgroup) throws Exception {
    Path directory = Files.createDirectories(root.resolve("proc/" + pid));
    Files.writeString(directory.resolve("cgroup"), "0::" + cgroup);
    assertThat(new ProcessBuilder("mkfifo", directory + "/maps").start().waitFor()).isZero();
    return directory.resolve("maps");
  }

  private List<MappedArea> areasOf(int pid) {
    SystemFiles files = new SystemFiles(root);
    return TenantCalls.of(files).read(pid, new ProcessFiles(files, pid)::areas);
  }

  @Test
  void aStuckProcessIsSkippedUntilItsCallReturns() throws Exception {
    Path maps = pipe(7, "/a.service");
    TenantCalls calls = TenantCalls.of(new SystemFiles(root));
    assertThatThrownBy(() -> areasOf(7)).isInstanceOf(SkippedException.class);
    assertThat(calls.skipped()).containsExactly(7);
    assertThatThrownBy(() -> calls.read(7, () -> 1)).isInstanceOf(SkippedException.class);
    assertThat(calls.read(8, () -> 1)).isEqualTo(1);

    Files.writeString(maps, "");
    for (int tries = 0; tries < 3000 && calls.isStuck(7); tries++) {
      Thread.sleep(20);
    }
    assertThat(calls.read(7, () -> 1)).isEqualTo(1);
  }

  @Test
  void oneTenantKeepsOnlyAFewHelpersHoweverItNamesItsCgroups() throws Exception {
    TenantCalls calls = TenantCalls.of(new SystemFiles(root));
    for (int pid = 1; pid <= 40; pid++) {
      int stuck = pid;
      pipe(pid, "/system.slice/bad.service/child" + pid);
      assertThatThrownBy(() -> areasOf(stuck)).isInstanceOf(SkippedException.class);
    }
    assertThat(IntStream.rangeClosed(1, 40).filter(calls::isStuck).count()).isBetween(1L, 8L);
    assertThat(calls.skipped()).hasSize(40);
    pipe(50, "/system.slice/good.service");
    assertThat(calls.read(50, () -> 1)).isEqualTo(1);
  }

  @Test
  void mappingsWithLongPathsAreReadUpToALimit() throws IOException {
    Path maps = Files.createDirectories(root.resolve("proc/9")).resolve("maps");
    IntFunction<String> line =
        i ->
            "%x-%x r--s 00000000 08:01 77 /%s"
                .formatted(4096L * i, 4096L * (i + 1), "x/".repeat(5000));
    Files.write(maps, IntStream.rangeClosed(1, 1000).mapToObj(line).toList());
    assertThat(areasOf(9))
        .hasSize(1000)
        .allMatch(area -> area.path().length() < 512 && area.file().equals("08:01 77"));
    Files.write(maps, IntStream.rangeClosed(1, 4000).mapToObj(line).toList());
    assertThatThrownBy(() -> areasOf(9)).hasMessage("it has over 32 MiB of text in its maps file");
  }

  @ParameterizedTest
  @CsvSource({
    "0::/, /",
    "0::/user.slice/user-1.slice/user@1.service/app.slice/x,"
        + " /user.slice/user-1.slice/user@1.service",
    "0::/../../kubepods/burstable/pod1-a/c0ffee/x, /../../kubepods/burstable/pod1-a/c0ffee",
    "4:memory:/docker/c0ffee/x, /docker/c0ffee",
    "0::/lxc.payload.web/x, /lxc.payload.web"
  })
  void aTenantIsAServiceALoginOrAContainer(String line, String tenant) throws IOException {
    Files.writeString(Files.createDirectories(root.resolve("proc/3")).resolve("cgroup"), line);
    assertThat(Tenants.of(new ProcessFiles(new SystemFiles(root), 3))).isEqualTo(tenant);
  }
}
