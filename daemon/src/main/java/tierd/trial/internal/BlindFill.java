package tierd.trial.internal;

import static tierd.host.Units.HUGE_PAGE;
import static tierd.host.Units.SECOND;

import java.util.List;
import tierd.host.Units;
import tierd.policy.Move;
import tierd.policy.Policy;
import tierd.policy.PolicyContext;
import tierd.policy.PolicyType;
import tierd.policy.UnitIndex;

/**
 * Stands for a host without tiering: it fills the group's {@code fast-limit} with blocks chosen by
 * a hash, and never asks which are in use.
 */
final class BlindFill implements Policy {
  /** It counts as weighing its moves, so that no gauge clears the command's accessed bits. */
  static final PolicyType TYPE =
      new PolicyType(
          "blind",
          List.of(),
          params -> {},
          (context, params) -> new BlindFill(context),
          true,
          true);

  private final PolicyContext context;
  private long filledFor;

  private BlindFill(PolicyContext context) {
    this.context = context;
  }

  @Override
  public long step(long now) {
    long resident = context.tiers().residentBytes();
    if (context.plan().isEmpty()
        && context.tiers().roomBytes(0) >= HUGE_PAGE
        && Math.abs(resident - filledFor) > resident / 64) {
      filledFor = resident;
      UnitIndex units = new UnitIndex(context.movableMemory(), HUGE_PAGE);
      for (int unit = 0; unit < units.size(); unit++) {
        context.plan().add(units.move(unit, 0, Move.Reason.HOT, Units.uniform(units.start(unit))));
      }
    }
    return SECOND / 4;
  }
}
