package tierd.sim;

import static org.assertj.core.api.Assertions.assertThat;
import static tierd.host.Units.MIB;
import static tierd.host.Units.PAGE;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import tierd.Cli;
import tierd.learn.Checkpoint;
import tierd.linux.KernelText;
import tierd.sim.input.BuiltIn;
import tierd.sim.input.GeneratedProfile;
import tierd.sim.input.Inputs;
import tierd.text.Values;

/** What each policy must achieve in the simulator. */
class PoliciesTest {
  private static final String SMALL = ":size=256MiB:hot=32MiB:rate=2e5";

  @TempDir Path directory;

  private static JsonNode results(String workload, String policies, Object... more) {
    return Cli.simulate(
            Stream.concat(
                    Stream.of("--workload", workload, "--policy", policies), Arrays.stream(more))
                .toArray())
        .get("results");
  }

  private static double share(JsonNode result) {
    return result.get("fastHitShare").asDouble();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "auto",
        "idt",
        "lru:epoch=1s",
        "lfu:epoch=1s",
        "amp:epoch=1s",
        "smarts",
        "transmigrator:predictor=off"
      })
  void eachPolicyFindsAHotSetOnTwoAndFourTiersAndRepeatsItself(String policy) {
    for (String machine : List.of("cxl", "idt")) {
      Supplier<JsonNode> run =
          () ->
              results(
                  "hot:hot-share=1:duration=40s" + SMALL,
                  "first-touch," + policy,
                  "--machine",
                  machine,
                  "--seed",
                  5);
      JsonNode results = run.get();
      assertThat(share(results.get(0))).isZero();
      assertThat(share(results.get(1))).isGreaterThan(0.8);
      assertThat(run.get()).isEqualTo(results);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "amp-lru,amp:epoch=1s,lru",
    "amp-lfu,amp,lfu",
    "amp-lfu,amp:epoch=1s,lfu",
    "amp-random,amp,random"
  })
  void ampSettlesOnTheOrderThatSuits(String workload, String policy, String choice) {
    assertThat(
            results(workload, policy, "--fast-ratio", 0.5, "--thp", "on")
                .at("/0/readings/amp_choice:" + choice)
                .asInt())
        .isEqualTo(1);
  }

  @ParameterizedTest
  @CsvSource({"hot,off", "hot,on", "scan,on", "scattered,off", "hot:hot-share=0.9:rate=1e8,on"})
  void autoComesCloseToTheBestAndMovesLittleMoreThanTheHotSet(String workload, String thp) {
    JsonNode results = results(workload, "static-best,auto", "--thp", thp, "--fast-ratio", 0.4);
    assertThat(share(results.get(1))).isGreaterThan(share(results.get(0)) - 0.06);
    assertThat(results.at("/1/migratedPages").asLong() * PAGE).isLessThan(500 * MIB);
  }

  @ParameterizedTest
  @CsvSource({"uniform,auto,off", "uniform,auto,on", "hot,observe,on"})
  void nothingMovesWithoutAReason(String workload, String policy, String thp) {
    assertThat(results(workload, policy, "--thp", thp).at("/0/migratedPages").asLong() * PAGE)
        .isLessThan(policy.equals("auto") ? 16 * MIB : 1);
  }

  @Test
  void theBrakeBoundsWhatAPolicyWastes() {
    String idt = "idt:threshold=q2";
    JsonNode results =
        results(
            "uniform:size=8MiB:hot=1MiB:rate=500:duration=60s",
            "first-touch," + idt + "," + idt + ":brake=off");
    double still = results.at("/0/accessTimeNs").asDouble();
    assertThat(results.at("/1/accessTimeNs").asDouble()).isLessThan(1.25 * still);
    assertThat(results.at("/1/readings/group_braked").asInt()).isEqualTo(1);
    assertThat(results.at("/2/accessTimeNs").asDouble()).isGreaterThan(3 * still);
  }

  @ParameterizedTest
  @ValueSource(strings = {"scan", "hot"})
  void ampSeesPastStrayAccessesToBasePages(String workload) {
    JsonNode result = results(workload, "amp", "--thp", "off", "--fast-ratio", 0.5).get(0);
    assertThat(result.get("settledFastHitShare").asDouble()).isGreaterThan(0.85);
  }

  @Test
  void autoPromotesAStarkHotSetInAboutASecond() {
    assertThat(share(results("hot:duration=4s" + SMALL, "auto").get(0))).isGreaterThan(0.7);
  }

  @Test
  void autoFindsASmallHotSetInALargeSpace() {
    assertThat(share(results("hot:size=64GiB:duration=30s", "auto").get(0))).isGreaterThan(0.8);
  }

  @Test
  void autoFindsSparseSmallChunksWithinItsBudget() {
    JsonNode result =
        results("scattered:size=64GiB:hot=200MiB:chunk=16KiB:duration=300s", "auto").get(0);
    assertThat(result.get("settledFastHitShare").asDouble()).isGreaterThan(0.9);
    assertThat(result.at("/readings/tracking_cpu_seconds_total").asDouble()).isLessThan(6);
  }

  @Test
  void autoGoesOnToFainterPagesWhileASkewLasts() {
    String zipf = "zipf:size=128MiB:rate=1e3:duration=";
    JsonNode brief = results(zipf + "120s", "auto").get(0);
    JsonNode lasting = results(zipf + "900s", "auto").get(0);
    assertThat(lasting.at("/readings/auto_heat_lifetime_seconds").asDouble()).isGreaterThan(200);
    assertThat(lasting.get("settledFastHitShare").asDouble())
        .isGreaterThan(brief.get("settledFastHitShare").asDouble() + 0.04);
  }

  @Test
  void autoLearnsToLeaveWhatCoolsBeforeItPays() {
    JsonNode results =
        results(
            "moving:size=128MiB:hot=16MiB:rate=6e3:period=27s:duration=600s", "first-touch,auto");
    assertThat(results.at("/1/accessTimeNs").asDouble())
        .isLessThan(1.03 * results.at("/0/accessTimeNs").asDouble());
    // It tries, learns how soon the heat ends, and then leaves most of the 22 hot sets alone.
    assertThat(results.at("/1/migratedPages").asLong() * PAGE).isBetween(1L, 32 * MIB);
    assertThat(results.at("/1/readings/auto_heat_lifetime_seconds").asDouble()).isLessThan(40);
  }

  @ParameterizedTest
  @CsvSource({"sliding,off", "stencil,on", "log,on", "reuse,off"})
  void autoMovesMemoryAheadOfTravellingHeat(String workload, String thp) {
    JsonNode results =
        results(
            workload + ":size=512MiB:hot=48MiB:duration=40s",
            "auto,auto:predictive-promotion=off",
            "--thp",
            thp);
    assertThat(1 - share(results.get(0))).isLessThan(0.75 * (1 - share(results.get(1))));
    assertThat(results.at("/0/accessTimeNs").asLong())
        .isLessThan(results.at("/1/accessTimeNs").asLong());
  }

  @ParameterizedTest
  @ValueSource(strings = {"hot", "moving", "scan", "uniform"})
  void predictionCostsNothingWhereHeatDoesNotTravel(String workload) {
    JsonNode results = results(workload, "auto,auto:predictive-promotion=off", "--thp", "on");
    assertThat(results.at("/0/accessTimeNs").asDouble())
        .isLessThan(1.01 * results.at("/1/accessTimeNs").asDouble());
  }

  /** Neither kind of workload is among those that it was trained on. */
  @ParameterizedTest
  @ValueSource(strings = {"scattered:chunk=1MiB", "frequent"})
  void theShippedAgentKeepsUpWithTheBestFixedThreshold(String workload) {
    String idt = "idt:brake=off:min-regions=200:max-regions=500";
    JsonNode results =
        results(workload + SMALL, idt + "," + idt + ":threshold=q2," + idt + ":threshold=max");
    List<Double> times =
        results.findValues("accessTimeNs").stream().map(JsonNode::asDouble).toList();
    assertThat(times.get(0)).isLessThan(1.05 * Math.min(times.get(1), times.get(2)));
  }

  /** A swap takes 19 s to repay here, which is about as far as the agent looks. */
  @Test
  void theAgentDoesNotLeaveFaintLastingHeatSlow() {
    JsonNode result =
        results("hot:size=256MiB:hot=32MiB:rate=3.2e4", "idt:min-regions=200:max-regions=500");
    assertThat(result.at("/0/settledFastHitShare").asDouble()).isGreaterThan(0.9);
  }

  /** The model sees that a sweep does not come straight back, but not that it comes back at all. */
  @Test
  void smartsKeepsToHistoryOnASweep() {
    JsonNode results =
        results(
            "sliding:size=16MiB:hot=256KiB:period=1s:hot-share=1:duration=100s",
            "smarts:brake=off,smarts:brake=off:predictor=off");
    assertThat(share(results.get(0))).isGreaterThan(share(results.get(1)) - 0.01);
  }

  @Test
  void idtCutsSlowAccessesByFollowingFronts() {
    String idt = "idt:brake=off:min-regions=300:max-regions=1000";
    JsonNode results =
        results("sliding:size=512MiB:duration=40s", idt + "," + idt + ":predictive-promotion=off");
    assertThat(1 - share(results.get(0))).isLessThan(0.75 * (1 - share(results.get(1))));
  }

  /** Every swap is in vain here, so the brake is on for good. */
  @Test
  void theBrakeLeavesNoSwapHalfDone() throws IOException {
    try (Workload workload =
        BuiltIn.open("strided:size=256MiB:rate=2e4:duration=60s", Inputs.Options.DEFAULTS)) {
      List<Long> fastPages = new ArrayList<>();
      Simulation.Result result =
          Simulation.run(
              workload,
              Entrant.parse("lru:epoch=1s"),
              0.5,
              Simulation.Setup.defaults(1),
              epoch ->
                  fastPages.add(
                      IntStream.range(0, workload.span())
                          .filter(page -> epoch.tierOfPage().applyAsInt(page) == 0)
                          .count()));
      assertThat(result.readings()).containsEntry("group_braked", 1.0);
      assertThat(fastPages).allMatch(pages -> pages * PAGE > 127 * MIB);
    }
  }

  @Test
  void theHelpNamesEveryBuiltInWorkload() {
    assertThat(Cli.run("simulate", "--help").out().replaceAll("\\s", "")).contains(BuiltIn.names());
  }

  @Test
  void historyLagsAnEpochAndTheOracleDoesNot() {
    JsonNode results =
        results("strided:size=16MiB:period=4s:duration=16s", "first-touch,history,oracle");
    assertThat(results).map(PoliciesTest::share).containsExactly(0.25, 13 / 16.0, 1.0);
    assertThat(results.findValuesAsText("settledFastHitShare"))
        .containsExactly("0.0", "0.75", "1.0");
    assertThat(results.findValuesAsText("migratedPages")).containsExactly("0", "6144", "6144");
    assertThat(results.at("/2/accessTimeNs").asLong()).isEqualTo(16_000_000L * 100 + 6144 * 5700);
  }

  @Test
  void smartsNeedsItsModelToFollowAPeriodicWorkload() {
    JsonNode results = results("periodic:size=8MiB:duration=200s", "smarts,smarts:predictor=off");
    assertThat(share(results.get(0))).isGreaterThan(0.75);
    assertThat(share(results.get(1))).isLessThan(0.3);
  }

  /** Pages take turns for 30 accesses each, too few to pass the threshold in time. */
  @Test
  void transMigratorNeedsItsModelToBringPagesInEarly() throws IOException {
    Path trace =
        Files.write(
            directory.resolve("turns"),
            IntStream.range(0, 24_000)
                .mapToObj(i -> (i / 30 * 5 % 16 + 100) * PAGE + " R")
                .toList());
    Path model = directory.resolve("model");
    Cli training = Cli.run("train", "--trace", trace, "--steps", 600, "-o", model);
    List<String> accuracy =
        KernelText.words(
            training
                .out()
                .lines()
                .filter(line -> line.startsWith("turns"))
                .findFirst()
                .orElseThrow(() -> new AssertionError(training.err())));
    assertThat(Values.share(accuracy.get(1))).as("the model").isGreaterThan(0.9);
    assertThat(Values.share(accuracy.get(3))).as("the most frequent page").isLessThan(0.1);
    JsonNode results =
        Cli.simulate(
                "--trace",
                trace,
                "--policy",
                "transmigrator:predictor=off,transmigrator:model=" + model)
            .get("results");
    assertThat(share(results.get(1))).isGreaterThan(0.9).isGreaterThan(share(results.get(0)) + 0.3);
    assertThat(results.at("/1/seesEveryAccess").asBoolean()).isTrue();
  }

  @Test
  @Tag("soak")
  void trainingRepeatsForASeed() throws IOException {
    Function<String, Workload> brief =
        name -> BuiltIn.open(name + ":size=64MiB:hot=4MiB:duration=30s", Inputs.Options.DEFAULTS);
    Checkpoint first = IdtTrainer.train(brief, 1, 7, () -> true, message -> {});
    assertThat(first.trainingSteps()).isPositive();
    assertThat(IdtTrainer.train(brief, 1, 7, () -> true, message -> {}).weights())
        .isEqualTo(first.weights());
  }

  @Test
  @Tag("soak")
  void trainingOnGeneratedWorkloadsRepeatsForASeed() throws IOException {
    Checkpoint first = WideAgentTrainer.train(GeneratedProfile::open, 12, 7, () -> true, m -> {});
    assertThat(first.trainingSteps()).isPositive();
    assertThat(WideAgentTrainer.train(GeneratedProfile::open, 12, 7, () -> true, m -> {}).weights())
        .isEqualTo(first.weights());
  }
}
