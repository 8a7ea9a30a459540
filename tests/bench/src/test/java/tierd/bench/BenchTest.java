package tierd.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BenchTest {
  @TempDir Path root;

  private record Fake(String name, boolean runsTierd, AtomicInteger runs) implements Job {
    @Override
    public boolean runsGuest() {
      return true;
    }

    @Override
    public Result run(Checkout checkout) throws IOException {
      runs.incrementAndGet();
      if (name.contains("kernel")) {
        throw new IOException("it hung");
      }
      return new Result(name, "", "", "", new Counts(1, 0, 1, 1, 0, 0, 0), Map.of(), "");
    }
  }

  private Checkout checkout() throws IOException {
    Checkout checkout = new Checkout(root);
    checkout.output(
        List.of(
            "sh",
            "-c",
            "mkdir -p agent-rl/src/main bin daemon/src/main kernel-module native/src/main"
                + " build/kernels/6.12/release docs tests/bench/case.sh tests/bench/contenders.sh"
                + " tests/bench/programs tests/lab/meter.c tests/lab/turns.c"
                + " tests/bench/swap-case.sh tests/lab/swap.sh tests/lab/tally.c"
                + " tests/lab/topologies/one-node tests/lab/topologies/bench tests/probe && git"
                + " init -q"));
    change(checkout);
    return checkout;
  }

  private void change(Checkout checkout) throws IOException {
    checkout.output(
        List.of(
            "sh",
            "-c",
            "echo x >>bin/tierd && git add bin && git -c user.name=t -c user.email=t@t commit"
                + " -qm t"));
  }

  @Test
  void itResumesKeepsPeersMarksFailuresAndRefusesMixedBuilds() throws IOException {
    Checkout checkout = checkout();
    List<Fake> fakes =
        Stream.of("redis/2/auto", "java/2/auto", "redis/2/none", "redis/2/kernel")
            .map(name -> new Fake(name, name.endsWith("auto"), new AtomicInteger()))
            .toList();
    List<Job> jobs = List.copyOf(fakes);
    new Bench(checkout, jobs).run(Pattern.compile("auto"));
    new Bench(checkout, jobs).publish();
    assertThat(root.resolve("docs/results.md"))
        .content()
        .contains("Not run: redis/2/none, redis/2/kernel.");
    new Bench(checkout, jobs).run(Pattern.compile(""));
    new Bench(checkout, jobs).publish();
    assertThat(root.resolve("docs/results.md"))
        .content()
        .contains("- redis/2/kernel: it hung", "commit " + checkout.commit())
        .containsPattern("redis, 1:2 .* missing");

    change(checkout);
    new Bench(checkout, jobs).run(Pattern.compile("redis"));
    assertThat(fakes).map(fake -> fake.runs().get()).containsExactly(2, 1, 1, 2);
    assertThatThrownBy(() -> new Bench(checkout, jobs).publish())
        .hasMessageContaining("different builds");
  }

  private record Logged(String name, boolean runsAlone, List<String> log) implements Job {
    @Override
    public boolean runsTierd() {
      return false;
    }

    @Override
    public boolean runsGuest() {
      return runsAlone;
    }

    @Override
    public Result run(Checkout checkout) {
      log.add(name);
      return new Result(name, "", "", "", null, Map.of(), "");
    }
  }

  @Test
  void aJobThatTimesTheMachineWaitsForAllOthers() throws IOException {
    List<String> log = new CopyOnWriteArrayList<>();
    List<Job> jobs = List.of(new Logged("alone", true, log), new Logged("other", false, log));
    new Bench(checkout(), jobs).run(Pattern.compile(""));
    assertThat(log).containsExactly("other", "alone");
    assertThat(Suites.ALL).filteredOn(Job::runsAlone).map(Job::name).containsExactly("measure");
  }

  @Test
  void aRunIsPricedPerUnitOfWorkAndJudgedAgainstTheBestPeer() throws IOException {
    Counts none = new Counts(3000, 300, 10, 30, 2, 1, 4e-6);
    assertThat(none.nanosPerWork(250) * 3000)
        .isCloseTo(1100 + 1300 + 7500 + 1000 + 2000 + 1000, within(1e-6));

    Results results = new Results(root.resolve("results"));
    Case setting = new Case("redis", 2, Case.NONE, 0);
    // The best placement takes 1,000 + 30 × 130 + 10 × 250 = 7,400 ns.
    Map<String, Double> slowMisses =
        Map.of("none", 30.0, "auto", 12.0, "kernel", 18.0, "damon", 14.0, "damon-recipe", 20.0);
    for (String name : slowMisses.keySet()) {
      Counts counts = new Counts(3000, 0, 40, 0, 0, 0, 0).withSlowMisses(slowMisses.get(name));
      results.put(
          new Result(
              setting.under(name).name(), "", "", "", counts, Map.of(Result.BEST_SLOW, 10.0), ""));
    }
    ProgramTables tables = new ProgramTables(new Results(root.resolve("results")));
    assertThat(tables.bestFixedSpeed(setting, 250)).isCloseTo(6200.0 / 7400, within(1e-9));
    assertThat(tables.lossAgainstBestPeer(setting.under("auto"))).isCloseTo(0.5, within(1e-9));
  }
}
