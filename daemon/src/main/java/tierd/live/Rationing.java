package tierd.live;

import static tierd.host.Units.MIB;

import java.util.HashMap;
import java.util.Map;

/**
 * Keeps one tenant from lengthening every tenant's period. Processes, mappings and page tables can
 * make little memory dear to observe. A tenant that costs many times what is usual for its size
 * sits out rounds until it has cost no more than that on average. The CPU budget pays for it over
 * those rounds, since paying at once would make everyone wait.
 */
final class Rationing {
  private static final double MOST_OVER_USUAL = 4;

  /** A dear tenant may be the only one awake in a round, which must not make its cost the usual. */
  private static final double MOST_RISE = 2;

  /** What any tenant costs, in the bytes that would cost as much. */
  private static final long FIXED_BYTES = 16 * MIB;

  private static final class Bill {
    long nanos;
    double bytes = (double) FIXED_BYTES;
    double observedBytes = (double) FIXED_BYTES;
    boolean isObserved;
  }

  private record Debt(int rounds, long nanosEach) {}

  private final double negligibleNanos;
  private final Map<String, Bill> bills = new HashMap<>();
  private final Map<String, Debt> debts = new HashMap<>();
  private double usualPerByte;

  /** A tenant that costs less in a round is never rationed. */
  Rationing(double negligibleNanos) {
    this.negligibleNanos = negligibleNanos;
  }

  boolean admits(String tenant) {
    return !debts.containsKey(tenant);
  }

  /** Returns the time beyond which a tenant of this size is dear, or zero before any was seen. */
  long expectedAtMost(long bytes) {
    return (long) (MOST_OVER_USUAL * usualPerByte * (double) (FIXED_BYTES + bytes));
  }

  /** Returns the CPU time that has been used and is left for later rounds to pay. */
  long unpaidNanos() {
    return debts.values().stream().mapToLong(debt -> debt.rounds * debt.nanosEach).sum();
  }

  /**
   * Takes a process's CPU time in this round. One that needed no observing costs unusually little.
   */
  void charge(String tenant, long nanos, long bytes, boolean isObserved) {
    Bill bill = bills.computeIfAbsent(tenant, first -> new Bill());
    bill.nanos += nanos;
    bill.bytes += (double) bytes;
    bill.observedBytes += isObserved ? (double) bytes : 0;
    bill.isObserved |= isObserved;
  }

  void endRound() {
    double[] perByte =
        bills.values().stream()
            .filter(bill -> bill.isObserved)
            .mapToDouble(bill -> bill.nanos / bill.observedBytes)
            .sorted()
            .toArray();
    if (perByte.length > 0) {
      double median = perByte[(perByte.length - 1) / 2];
      usualPerByte = usualPerByte > 0 ? Math.min(median, MOST_RISE * usualPerByte) : median;
    }
    double usual = perByte.length == 0 ? Double.POSITIVE_INFINITY : usualPerByte;
    debts.replaceAll((tenant, debt) -> new Debt(debt.rounds - 1, debt.nanosEach));
    bills.forEach(
        (tenant, bill) -> {
          double allowed = Math.max(negligibleNanos, MOST_OVER_USUAL * usual * bill.bytes);
          int rounds = (int) (bill.nanos / allowed);
          debts.put(tenant, new Debt(rounds, bill.nanos / (rounds + 1L)));
        });
    debts.values().removeIf(debt -> debt.rounds == 0);
    bills.clear();
  }
}
