package tierd;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LauncherTest {
  @TempDir Path directory;

  private void install(String name, String version) throws IOException {
    Path java = Files.createDirectories(directory.resolve("jvm/" + name + "/bin")).resolve("java");
    Files.writeString(java, "#!/bin/sh\necho ran " + name).toFile().setExecutable(true);
    Files.writeString(
        directory.resolve("jvm/" + name + "/release"),
        "A=\"b\"\nJAVA_VERSION=\"" + version + "\"\n");
  }

  private String launch(String firstOnPath) throws IOException {
    Path launcher = Files.createDirectories(directory.resolve("bin")).resolve("tierd");
    Files.copy(Cli.PROJECT.resolve("bin/tierd"), launcher, StandardCopyOption.REPLACE_EXISTING);
    Files.writeString(
        Files.createDirectories(directory.resolve("lib")).resolve("tierd-daemon.jar"), "");
    ProcessBuilder process =
        new ProcessBuilder("sh", launcher.toString()).redirectErrorStream(true);
    process.environment().remove("JAVA_HOME");
    process.environment().put("TIERD_JVM_DIR", directory + "/jvm");
    process.environment().put("PATH", directory + "/jvm/" + firstOnPath + "/bin:/usr/bin:/bin");
    return new String(process.start().getInputStream().readAllBytes(), UTF_8).strip();
  }

  @Test
  void anOldJavaOnThePathIsPassedOver() throws IOException {
    install("a8", "1.8.0_402");
    install("b11", "11.0.22");
    assertThat(launch("b11")).contains("Java 17 or later is needed", "b11/bin/java is older");
    install("c17", "17.0.15");
    install("d25", "25-ea");
    assertThat(List.of(launch("a8"), launch("b11"), launch("d25")))
        .containsExactly("ran c17", "ran c17", "ran d25");
  }
}
