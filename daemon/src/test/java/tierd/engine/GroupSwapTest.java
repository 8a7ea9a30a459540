package tierd.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.Future;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tierd.config.ConfigReader;
import tierd.host.Census;
import tierd.host.Mapping;
import tierd.host.PageState;
import tierd.host.ProcessSnapshot;
import tierd.host.internal.Swap;

/** The test runs each census itself, so that the engine can go on in the middle of one. */
class GroupSwapTest implements Swap {
  private static final int PAGES = 8192;

  private final FakeHost host = new FakeHost(PAGES);
  private final Queue<Runnable> censuses = new ArrayDeque<>();
  private Engine engine;
  private long swappedBytes = 8 * MIB;
  private boolean isFaultGuessed;
  private Runnable afterReading = () -> {};

  @Override
  public Map<String, Use> read(List<Census.Members> groups) {
    Use use = new Use(host.now, swappedBytes, 0, TYPICAL_FAULT_NANOS, isFaultGuessed, 0, 0, 0, "");
    afterReading.run();
    return Map.of("g", use);
  }

  @Override
  public Fetched fetch(ProcessSnapshot.Id process, Range range, long mostBytes, int node) {
    Fetched all = new Fetched(swappedBytes, range.end());
    swappedBytes = 0;
    return all;
  }

  @BeforeEach
  void start(@TempDir Path directory) throws IOException {
    Arrays.fill(host.states, PageState.onNode(0));
    Arrays.fill(host.capacity, 64 * MIB);
    host.mappings.add(new Mapping(0, PAGES * PAGE, null));
    host.swap = this;
    Path config =
        Files.writeString(
            directory.resolve("tierd.yaml"), "groups: [{name: g, cgroup: /g, swap: true}]");
    engine = host.engine(ConfigReader.read(config), censuses::add);
    host.run(engine, 3);
    takeCensus();
  }

  private void takeCensus() {
    censuses.remove().run();
    host.run(engine, 3);
  }

  private String explain() throws Exception {
    Future<String> explanation = engine.controls().explain("g");
    host.run(engine, 3);
    assertThat(explanation).isDone();
    return explanation.get();
  }

  @Test
  void aReadingFromBeforeARestoreDoesNotPutTheMemoryBackInSwap() throws Exception {
    assertThat(explain()).contains("8.0 MiB more is in swap");
    afterReading =
        () -> {
          engine.controls().restore("g");
          host.run(engine, 3);
        };
    takeCensus();
    assertThat(swappedBytes).isZero();
    assertThat(explain()).doesNotContain("in swap");
  }

  @Test
  void aFaultThatCouldNotBeTimedIsNoted() throws Exception {
    assertThat(explain()).doesNotContain("guess");
    isFaultGuessed = true;
    takeCensus();
    assertThat(explain()).contains("the time of a fault from swap is a guess");
  }
}
