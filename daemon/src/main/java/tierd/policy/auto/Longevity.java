package tierd.policy.auto;

import static tierd.host.Units.PAGE;
import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import tierd.policy.Move;

/**
 * Learns how long this group's hot memory stays hot, which is how long a move has to pay for
 * itself. It follows a sample of the pages that were worth promoting, whether or not they were
 * promoted, so a group that settles down is trusted again.
 */
final class Longevity {
  static final double LONGEST_SECONDS = 60;

  private static final int SAMPLE = 128;
  private static final double PRIOR_SECONDS = 5;
  private static final double MEMORY = 0.7;

  private record Witness(int space, long address) {}

  private List<Witness> witnesses = List.of();
  private double weight;
  private long since;
  private double exposure;
  private double deaths;

  double seconds() {
    return Math.min(
        LONGEST_SECONDS, (exposure + PRIOR_SECONDS) / (deaths + PRIOR_SECONDS / LONGEST_SECONDS));
  }

  /** Counts how many of the followed pages are still in steady use. */
  void review(Examination examination, long now) {
    List<Witness> examined =
        witnesses.stream()
            .filter(witness -> examination.slotOf(witness.space(), witness.address()) >= 0)
            .toList();
    witnesses =
        examined.stream()
            .filter(
                witness ->
                    examination.isInUse(
                        examination.slotOf(witness.space(), witness.address()), witness.address()))
            .toList();
    if (!examined.isEmpty()) {
      double died = 1 - (double) witnesses.size() / examined.size();
      double fade = Math.pow(MEMORY, weight);
      exposure = fade * exposure + weight * (1 - died / 2) * (now - since) / SECOND;
      deaths = fade * deaths + weight * died;
      weight *= 1 - died;
    }
    since = now;
  }

  /** Follows new promotions instead, if they matter more; {@code notableBytes} count in full. */
  void follow(Collection<Move> promotions, double notableBytes) {
    long bytes = promotions.stream().mapToLong(move -> move.end() - move.start()).sum();
    if (bytes == 0 || bytes / notableBytes < weight) {
      return;
    }
    weight = Math.min(1, bytes / notableBytes);
    long gap = Math.max(PAGE, bytes / SAMPLE & -PAGE);
    witnesses = new ArrayList<>();
    long offset = 0;
    for (Move move : promotions) {
      for (; offset < move.end() - move.start(); offset += gap) {
        witnesses.add(new Witness(move.space().id(), move.start() + offset));
      }
      offset -= move.end() - move.start();
    }
  }
}
