package tierd.sim;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import tierd.catalog.Policies;
import tierd.policy.Params;
import tierd.policy.transmigrator.TransMigratorPolicy;
import tierd.policy.transmigrator.TransMigratorSettings;
import tierd.text.BadInputException;
import tierd.text.Text;
import tierd.text.Values;

/** A policy or baseline as named on the command line, such as {@code idt:threshold=q2}. */
public record Entrant(String label, String name, Params params) {
  public static Entrant parse(String text) {
    List<String> parts = List.of(Values.tidy(text).split(":", -1));
    String name =
        Values.choice(
            parts.get(0),
            Stream.of(Policies.names(), Baseline.NAMES, Controllers.BASELINES)
                .flatMap(List::stream)
                .toList());
    Map<String, String> given = new HashMap<>();
    for (String part : parts.subList(1, parts.size())) {
      int equals = part.indexOf('=');
      if (equals < 0 || !Policies.names().contains(name)) {
        throw new BadInputException(
            Text.quote(part) + " is not a setting of " + name + "; write POLICY:KEY=VALUE");
      }
      given.put(part.substring(0, equals), part.substring(equals + 1));
    }
    return new Entrant(
        name + Values.tidy(text).substring(parts.get(0).length()),
        name,
        Policies.names().contains(name)
            ? Policies.named(name).resolve(given)
            : new Params(Map.of()));
  }

  /** Returns whether it knows more than accessed bits could tell it. */
  boolean seesEveryAccess(Workload workload) {
    if (name.equals(TransMigratorPolicy.TYPE.name())) {
      return workload instanceof TraceWorkload && !TransMigratorSettings.of(params).alwaysSampled();
    }
    return !Policies.names().contains(name) && !name.equals("first-touch");
  }

  Contender start(Workload workload, Placement placement, Simulation.Setup setup) {
    if (Baseline.NAMES.contains(name)) {
      return new Baseline(name, workload, placement);
    } else if (workload instanceof TraceWorkload trace && seesEveryAccess(workload)) {
      return Controllers.BASELINES.contains(name)
          ? Controllers.baseline(name, trace, placement)
          : Controllers.transMigrator(
              trace, placement, TransMigratorSettings.of(params), setup.seed());
    } else if (Controllers.BASELINES.contains(name)) {
      throw new BadInputException(
          "the " + name + " baseline acts on single accesses, so it needs a trace");
    }
    return new EngineContender(workload, placement, Policies.named(name), params, setup);
  }
}
