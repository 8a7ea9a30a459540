package tierd.host;

import static tierd.host.Units.SECOND;

/** A rate with a bounded burst. Spending may run into debt, which later refills repay. */
public final class TokenBucket {
  private double perSecond;
  private double capacity;
  private double balance;
  private long updatedAt;

  public TokenBucket(double perSecond, double capacity, long now) {
    this.perSecond = perSecond;
    this.capacity = capacity;
    this.balance = capacity;
    this.updatedAt = now;
  }

  /** Returns a share of one core, in nanoseconds, that saves up for two minutes while unused. */
  public static TokenBucket ofCpu(double share, long now) {
    return new TokenBucket(share * SECOND, share * 120 * SECOND, now);
  }

  /** Takes over another bucket's rate and capacity, keeping this one's balance. */
  public void resizeTo(TokenBucket other) {
    perSecond = other.perSecond;
    capacity = other.capacity;
  }

  public double balance(long now) {
    balance = Math.min(capacity, balance + perSecond * (now - updatedAt) / SECOND);
    updatedAt = now;
    return balance;
  }

  public double capacity() {
    return capacity;
  }

  public double fullness(long now) {
    return balance(now) / capacity;
  }

  public void spend(double amount, long now) {
    balance = balance(now) - amount;
  }

  public long nanosUntil(double amount, long now) {
    double missing = amount - balance(now);
    return missing <= 0 ? 0 : 1 + (long) (missing / perSecond * SECOND);
  }
}
