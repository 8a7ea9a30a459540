package tierd.policy.transmigrator;

import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tierd.policy.Parameter;
import tierd.policy.Params;

/** TransMigrator's parameters, shared by the live policy and the simulator's controller. */
public record TransMigratorSettings(
    boolean predictor,
    @Nullable Path model,
    int threshold,
    int lifetime,
    int predictEvery,
    boolean alwaysSampled,
    long sampleNanos,
    int units,
    int sampledThreshold) {
  private static final Parameter PREDICTOR = Parameter.flag("predictor", true);
  private static final Parameter MODEL = Parameter.optionalFile("model");
  private static final Parameter SAMPLE = Parameter.duration("sample-interval", "250ms");
  private static final Parameter UNITS = Parameter.count("units", 2048, 16, 262_144);
  private static final Parameter SAMPLED_THRESHOLD =
      Parameter.count("sampled-threshold", 4, 1, 1000);
  private static final Parameter THRESHOLD = Parameter.count("threshold", 32, 1, 1_000_000);
  private static final Parameter LIFETIME = Parameter.count("lifetime", 256, 1, 1_000_000_000);
  private static final Parameter PREDICT_EVERY =
      Parameter.count("predict-every", 0, 0, 1_000_000_000);
  private static final Parameter VIEW = Parameter.choice("view", "every-access", "sampled");

  static final List<Parameter> PARAMETERS =
      List.of(
          PREDICTOR,
          MODEL,
          SAMPLE,
          UNITS,
          SAMPLED_THRESHOLD,
          THRESHOLD,
          LIFETIME,
          PREDICT_EVERY,
          VIEW);

  public static TransMigratorSettings of(Params params) {
    return new TransMigratorSettings(
        params.flag(PREDICTOR),
        params.text(MODEL).isEmpty() ? null : Path.of(params.text(MODEL)),
        params.count(THRESHOLD),
        params.count(LIFETIME),
        params.count(PREDICT_EVERY),
        params.text(VIEW).equals("sampled"),
        params.nanos(SAMPLE),
        params.count(UNITS),
        params.count(SAMPLED_THRESHOLD));
  }
}
