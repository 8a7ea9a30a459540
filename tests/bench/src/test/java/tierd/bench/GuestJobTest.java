package tierd.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GuestJobTest {
  @TempDir Path root;

  @ParameterizedTest
  @CsvSource({"181f87c2, 3", "00400246, 3", "00210246, 1"})
  void onlyAPanicWithFlagsThatNoCpuSetsIsRunAgain(String flags, int boots) throws IOException {
    Path guest = Files.createDirectories(root.resolve("tests/lab")).resolve("guest");
    Files.writeString(
        guest,
        """
        #!/bin/sh
        echo boot >>boots
        echo 'RSP: 0018:ffa000000095b740 EFLAGS: %s' >build/bench/redis-2-auto/console
        echo 'no result'
        exit 1
        """
            .formatted(flags));
    assertThat(guest.toFile().setExecutable(true)).isTrue();

    GuestJob job = new GuestJob(new Case("redis", 2, Case.AUTO, 0));
    assertThatThrownBy(() -> job.run(new Checkout(root))).hasMessage("no result");
    assertThat(root.resolve("boots")).content().hasLineCount(boots);
  }
}
