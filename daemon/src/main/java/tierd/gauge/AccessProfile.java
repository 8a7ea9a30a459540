package tierd.gauge;

import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import tierd.policy.internal.Estimate;

/** How a group's accesses are spread over its memory, in parts whose pages are about as busy. */
public final class AccessProfile {
  /** So many bytes, in or outside the fast tier, with so many accesses a second between them. */
  record Part(boolean fast, double bytes, double rate) {
    double density() {
      return rate / bytes;
    }
  }

  private static final Comparator<Part> COLDEST_FIRST = Comparator.comparingDouble(Part::density);

  private final List<Part> parts;
  private final double rate;
  private final double savedRate;

  private final double error;

  AccessProfile(List<Part> parts, double savedRate, double error) {
    this.error = error;
    this.savedRate = savedRate;
    this.parts = parts.stream().filter(part -> part.bytes() > 0).sorted(COLDEST_FIRST).toList();
    rate = this.parts.stream().mapToDouble(Part::rate).sum();
  }

  /** It is for tierd's own engine. */
  public static AccessProfile of(Estimate estimate) {
    return new AccessProfile(
        estimate.parts().stream()
            .map(part -> new Part(part.tier() == 0, (double) part.bytes(), estimate.accesses(part)))
            .toList(),
        estimate.savedAccesses(),
        estimate.error());
  }

  /** Returns half the width of the 90% interval around {@link #slowShare}. */
  public double error() {
    return error;
  }

  /** Returns all the accesses a second. */
  public double rate() {
    return rate;
  }

  /** Returns the accesses a second that moves have made fast, less those that they made slow. */
  public double savedRate() {
    return savedRate;
  }

  /** Returns whether no access was seen at all. */
  public boolean isIdle() {
    return rate == 0;
  }

  /** Returns the share of accesses served outside the fast tier; zero for an idle group. */
  public double slowShare() {
    return isIdle()
        ? 0
        : parts.stream().filter(part -> !part.fast()).mapToDouble(Part::rate).sum() / rate;
  }

  /** Returns the least fast memory that leaves only this share of the accesses slow. */
  public long neededBytes(double slowShare) {
    return hottestBytes(part -> true, 1 - slowShare);
  }

  /** Returns the slow memory with more than so many accesses a second to each byte. */
  public double slowBytesBusierThan(double density) {
    return parts.stream()
        .filter(part -> !part.fast() && part.density() > density)
        .mapToDouble(Part::bytes)
        .sum();
  }

  /** Returns the least memory whose promotion would make this share of all accesses fast. */
  long bytesToGain(double share) {
    return hottestBytes(part -> !part.fast(), share);
  }

  /** Returns the most fast memory whose demotion would make only this share of accesses slow. */
  long bytesToLose(double share) {
    double bytes = 0;
    double left = share * rate;
    for (Part part : parts) {
      if (part.fast() && left >= 0) {
        bytes += part.rate() <= left ? part.bytes() : left / part.density();
        left -= part.rate();
      }
    }
    return Math.round(bytes);
  }

  private long hottestBytes(Predicate<Part> among, double share) {
    double bytes = 0;
    double left = share * rate;
    for (int i = parts.size() - 1; i >= 0 && left > 0; i--) {
      Part part = parts.get(i);
      if (among.test(part) && part.rate() > 0) {
        bytes += Math.min(part.bytes(), left / part.density());
        left -= part.rate();
      }
    }
    return Math.round(bytes);
  }
}
