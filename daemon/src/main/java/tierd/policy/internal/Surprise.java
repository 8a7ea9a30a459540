package tierd.policy.internal;

/**
 * Notices when probes no longer bear the belief out. Two sums collect the log-odds that slow pages
 * are visited three times as often as believed, and that the busiest pages are visited a third as
 * often. Neither falls below zero, so a change is noticed however long the calm before it was.
 */
final class Surprise {
  private static final double FACTOR = 3;

  /** Odds of 500 million to one, since there can be 8,000 probes a second. */
  private static final double ALARM = 20;

  private double gain;
  private double loss;
  private boolean raised;

  void noteGain(double chance, boolean visited) {
    double changed = 1 - Math.pow(1 - Math.min(0.9, chance), FACTOR);
    gain = Math.max(0, gain + (chance == 0 && !visited ? 0 : logOdds(chance, changed, visited)));
    raised |= gain > ALARM;
  }

  /** Returns whether this probe has raised the alarm. */
  boolean notesLoss(double chance, boolean visited) {
    loss = Math.max(0, loss + logOdds(chance, Math.min(0.9, chance) / FACTOR, visited));
    boolean alarm = loss > ALARM;
    loss = alarm ? 0 : loss;
    raised |= alarm;
    return alarm;
  }

  private static double logOdds(double believed, double changed, boolean visited) {
    double usual = Math.min(0.9, believed);
    return visited
        ? Math.log((changed + FACTOR * 1e-9) / (usual + 1e-9))
        : Math.log((1 - changed) / (1 - usual));
  }

  void raise() {
    raised = true;
  }

  boolean isRaised() {
    return raised;
  }

  void reset() {
    gain = 0;
    loss = 0;
    raised = false;
  }
}
