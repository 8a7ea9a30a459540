package tierd.bench;

import static tierd.host.Units.SECOND;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import tierd.config.GroupConfig;
import tierd.policy.Policy;
import tierd.policy.PolicyContext;
import tierd.policy.PolicyType;
import tierd.policy.auto.AutoPolicy;
import tierd.policy.internal.Cohort;
import tierd.policy.internal.Estimate;
import tierd.policy.internal.GroupFacts;
import tierd.sim.Entrant;
import tierd.sim.internal.ProgramRecording;
import tierd.sim.internal.ProgramReplay;

/** The default policy, with a factor on the price of a demotion that is chosen in every frame. */
final class SteeredAuto {
  interface Chooser {
    double factor(int frame, float[] state);
  }

  private final Chooser chooser;
  private @Nullable Estimate estimate;
  private int frame = -1;
  private double factor = 1;

  private SteeredAuto(Chooser chooser) {
    this.chooser = chooser;
  }

  static GroupConfig group(Chooser chooser) {
    PolicyType auto = AutoPolicy.TYPE;
    PolicyType steered =
        new PolicyType(
            auto.name(),
            auto.parameters(),
            auto.checker(),
            (context, params) ->
                new SteeredAuto(chooser).around(context, it -> auto.factory().apply(it, params)),
            auto.movesMemory(),
            auto.weighsMoves());
    return ProgramReplay.groupUnder(steered, Entrant.parse(auto.name()).params());
  }

  private Policy around(PolicyContext context, Function<PolicyContext, Policy> factory) {
    GroupFacts real = GroupFacts.of(context);
    Object facts =
        overlay(
            real,
            List.of(GroupFacts.class),
            Map.of(
                "demotionFactor",
                arguments -> factor,
                "estimated",
                arguments -> {
                  Estimate renewed = (Estimate) arguments[0];
                  estimate = renewed;
                  real.estimated(renewed, (Boolean) arguments[1]);
                  return renewed;
                }));
    Policy policy =
        factory.apply(
            (PolicyContext)
                overlay(
                    context,
                    List.of(PolicyContext.class, GroupFacts.Source.class),
                    Map.of("facts", arguments -> facts)));
    return (Policy)
        overlay(
            policy,
            List.of(Policy.class),
            Map.of(
                "step",
                arguments -> {
                  long now = (Long) arguments[0];
                  choose(now);
                  return policy.step(now);
                }));
  }

  private void choose(long now) {
    int current = (int) (now / ProgramRecording.FRAME_NANOS);
    if (estimate != null && current > frame) {
      frame = current;
      factor = chooser.factor(frame, state(estimate, now));
    }
  }

  /** Returns the agent's five inputs, each from 0 to 1. */
  private static float[] state(Estimate estimate, long now) {
    return new float[] {
      (float) (estimate.slowAccesses() / Math.max(1e-9, estimate.accesses())),
      (float) estimate.error(),
      shareOfBytes(estimate, part -> part.tier() == 0),
      shareOfBytes(estimate, part -> Cohort.isHuge(part.lot())),
      Math.min(1, (float) now / SECOND / Case.SECONDS)
    };
  }

  private static float shareOfBytes(Estimate estimate, Predicate<Estimate.Part> counts) {
    long all = estimate.parts().stream().mapToLong(Estimate.Part::bytes).sum();
    return (float) estimate.parts().stream().filter(counts).mapToLong(Estimate.Part::bytes).sum()
        / Math.max(1, all);
  }

  /** Returns the target, but with the methods of some names replaced. */
  private static Object overlay(
      Object target, List<Class<?>> interfaces, Map<String, Function<Object[], Object>> replaced) {
    return Proxy.newProxyInstance(
        SteeredAuto.class.getClassLoader(),
        interfaces.toArray(Class<?>[]::new),
        (proxy, method, arguments) -> {
          Function<Object[], Object> replacement = replaced.get(method.getName());
          try {
            return replacement == null
                ? method.invoke(target, arguments)
                : replacement.apply(arguments);
          } catch (InvocationTargetException e) {
            throw new IllegalStateException(e.getCause());
          }
        });
  }
}
