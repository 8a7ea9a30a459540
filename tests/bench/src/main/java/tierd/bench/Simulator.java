package tierd.bench;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import tierd.linux.SystemFiles;
import tierd.text.Json;

/** Runs {@code tierd simulate} as a user would. */
record Simulator(Checkout checkout) {
  static final int SEEDS = 3;

  JsonNode run(String heap, Object... options) throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of("env", "TIERD_JAVA_OPTS=-Xmx" + heap, "bin/tierd", "simulate", "--json"));
    Arrays.stream(options).map(String::valueOf).forEach(command::add);
    return Json.read(checkout.output(command), JsonNode.class);
  }

  /** Returns a figure for each policy. */
  double[] compare(String field, List<String> policies, Object... options) throws IOException {
    JsonNode results =
        run(
                "2g",
                Stream.concat(
                        Stream.of("--policy", String.join(",", policies)), Arrays.stream(options))
                    .toArray())
            .get("results");
    return IntStream.range(0, policies.size())
        .mapToDouble(i -> results.get(i).get(field).asDouble())
        .toArray();
  }

  /** Returns the least modelled time among the runs. */
  double leastTime(Object... options) {
    try {
      return run("2g", options).findValues("accessTimeNs").stream()
          .mapToDouble(JsonNode::asDouble)
          .min()
          .orElseThrow();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns each policy's modelled time relative to no tiering. */
  double[] times(List<String> policies, Object... options) throws IOException {
    double[] nanos =
        compare(
            "accessTimeNs",
            Stream.concat(Stream.of("first-touch"), policies.stream()).toList(),
            options);
    return Arrays.stream(nanos).skip(1).map(time -> time / nanos[0]).toArray();
  }

  double[] timesOverSeeds(List<String> policies, String workload, double fastRatio)
      throws IOException {
    double[] means = new double[policies.size()];
    for (int seed = 1; seed <= SEEDS; seed++) {
      double[] times =
          times(policies, "--workload", workload, "--fast-ratio", fastRatio, "--seed", seed);
      Arrays.setAll(means, i -> means[i] + times[i] / SEEDS);
    }
    return means;
  }

  List<Path> traces() throws IOException {
    List<Path> traces = SystemFiles.list(checkout.path("../shared/data/traces"), "*");
    if (traces.isEmpty()) {
      throw new IOException("the public traces are not in ../shared/data/traces");
    }
    return traces;
  }

  static String nameOf(Path file) {
    return file.getFileName().toString().replaceFirst("(\\.tar)?\\.(gz|trace|yaml)$", "");
  }
}
