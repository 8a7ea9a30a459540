package tierd.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static tierd.host.Units.MIB;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SwapTablesTest {
  private static final SwapCase REDIS = new SwapCase("redis", "zram", Case.AUTO, 1);

  @TempDir Path directory;

  /** Each stage is the kernel's instructions for 1,000 of the program's, and the MiB saved. */
  private static void put(Results results, SwapCase run, double... stages) throws IOException {
    List<SwapCase.Reading> readings = new ArrayList<>();
    double kernel = 0;
    for (int reading = 0; reading <= 15; reading++) {
      int stage = Math.max(0, reading - 1) / 5;
      // The start of a stage is not judged.
      kernel += (reading + 4) % 5 < 2 ? 500 : stages[2 * stage];
      double saved = stages[2 * stage + 1] * MIB;
      readings.add(
          new SwapCase.Reading(
              reading, 1000 * reading, kernel, 0, 0, 0, 0, 0, 0, 400 * MIB, saved));
    }
    results.put(new Result(run.name(), "", "", "", null, SwapCase.figuresOf(readings), ""));
  }

  @Test
  void aRivalGetsItsBestStageWithinTheLossAndTierdItsDefault() throws IOException {
    Results results = new Results(directory.resolve("results"));
    SwapTables tables = new SwapTables(results);
    put(results, REDIS.baseline(), 100, 0, 100, 0, 100, 0);
    for (int repeat = 1; repeat <= SwapCase.REPEATS; repeat++) {
      assertThat(tables.savingAgainstBestRival(REDIS, SwapTables.DEFAULT)).isNaN();
      SwapCase run = new SwapCase("redis", "zram", Case.AUTO, repeat);
      put(results, run, 100, 0, 105, 10 * repeat, 115, 90);
      put(results, run.under("senpai"), 125, 200, 120, 80, 100, 40);
      put(results, run.under("damon"), 200, 300, 200, 300, 200, 300);
    }
    assertThat(tables.savingAgainstBestRival(REDIS, SwapTables.DEFAULT))
        .isCloseTo(20.0 / 80, within(1e-9));
    assertThat(tables.all().get("saving"))
        .contains(
            "| redis, zram | 400 | 80 (80 to 80) | 0 (0 to 0) | 20 (10 to 30) | 90 (90 to 90) |");
    assertThat(tables.all().get("loss")).contains("| redis, zram | 1.8% (1.8% to 1.8%) | 8.3%");
  }
}
