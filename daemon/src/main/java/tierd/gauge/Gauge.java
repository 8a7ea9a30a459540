package tierd.gauge;

import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;
import tierd.policy.MemoryMap;
import tierd.policy.Policy;
import tierd.policy.PolicyContext;
import tierd.policy.UnitIndex;

/**
 * Measures where a group's accesses go, in the same way under every policy. It is stepped like a
 * policy, and moves nothing. The more groups there are, the smaller and rarer each measurement.
 */
public final class Gauge implements Policy {
  /** What the gauge needs of its group. */
  public interface Subject {
    PolicyContext context();

    /** Returns the group's memory, with accessed bits of the gauge's own. */
    MemoryMap memory();

    /** Returns the accesses a second to 4 KiB above which the CPU's caches serve the rest. */
    double highestPageRate();

    /** Returns whether a 2 MiB unit holds no part of a large mapping. */
    boolean hasOnlySmallMappings(MemoryMap.Space space, long start);

    /** Returns the pages of a 2 MiB unit that tierd has taken into or out of the fast tier. */
    BitSet displacedPages(MemoryMap.Space space, long start);

    int groupsOnHost();

    /** Returns whether its tracker gives rates, and sees all of its memory. */
    boolean canMeasure();

    /** Returns whether moves are planned or being looked for, and nothing waits for the gauge. */
    boolean isAboutToMove();

    /** Returns all the bytes that have moved so far, one way. */
    long movedBytes(boolean promoted);

    /** Hears of each measurement. It is {@code settled} if little moved while it was made. */
    void measured(AccessProfile profile, boolean settled);
  }

  /** The profile is the mean of up to so many measurements. */
  static final int AVERAGED = 4;

  private static final int LARGEST_PANEL = 256;
  private static final int SMALLEST_PANEL = 16;
  private static final long REST = 3 * SECOND;

  /** Each so many groups add a rest. A group with a target is measured four times as often. */
  private static final int GROUPS_PER_REST = 3;

  /** A measurement would hold moves up and be outdated by them, so it waits so many seconds. */
  private static final int MOST_YIELDS = 12;

  private static final int TARGET_FAVOUR = 4;
  private static final long LONGEST_STEADY_REST = 120 * SECOND;

  /**
   * A group without a target is left for up to so many more while it is steady, or if it is large.
   */
  private static final int MOST_STEADY_RESTS = 7;

  /**
   * Earlier measurements are dropped once this share of the fast memory or the accesses has moved.
   */
  private static final double MOVED_MEMORY = 0.01;

  private static final double MOVED_ACCESSES = 0.1;

  /** All the bytes that had moved by some time. */
  private record Moved(long promoted, long demoted) {}

  private final Subject group;
  private final Panel panel;
  private final List<AccessProfile> recent = new ArrayList<>();
  private @Nullable AccessProfile profile;
  private @Nullable Measurement measurement;
  private boolean scouting;
  private boolean large;
  private long measurements;
  private boolean started;
  private int steadyRests;
  private int restsLeft;
  private int yields;

  /** The length of the window that is still to be armed, or zero while one is open. */
  private long nextWindow;

  /** When the latest measurement began, the oldest in the average, and the last that has ended. */
  private Moved atStart = new Moved(0, 0);

  private Moved atOldest = atStart;
  private Moved atProfile = atStart;

  public Gauge(Subject group, long seed) {
    this.group = group;
    panel = new Panel(seed);
  }

  /** Returns null until it is known, and while the group cannot be measured. */
  public @Nullable AccessProfile profile() {
    return profile;
  }

  /** Returns the last measurement, brought up to date by the moves since; null if there is none. */
  public @Nullable Double fastShare() {
    return profile == null || profile.isIdle()
        ? null
        : 1
            - profile.slowShareAfter(
                group.movedBytes(true) - atProfile.promoted(),
                group.movedBytes(false) - atProfile.demoted());
  }

  @Override
  public boolean isObserving() {
    return scouting || measurement != null;
  }

  @Override
  public long step(long now) {
    Measurement current = measurement;
    if (current != null) {
      return advance(current, now);
    } else if (scouting) {
      scouting = false;
      panel.readScouts();
      return begin(now);
    } else if (!started) {
      // The policy has the first look, and a crowd does not start all at once.
      started = true;
      return SECOND + Math.floorMod(group.context().seed(), rest() - REST / TARGET_FAVOUR + 1);
    } else if (!group.canMeasure()) {
      profile = null;
      return rest();
    } else if (group.isAboutToMove() && yields++ < MOST_YIELDS) {
      return SECOND;
    } else if (restsLeft-- > 0
        && !group.context().hasTarget()
        && (large || !hasMovedSince(atStart))) {
      return rest();
    }
    yields = 0;
    panel.follow(group.memory());
    large = panel.armScouts(places());
    scouting = large;
    return scouting ? Measurement.LONG_WINDOW : begin(now);
  }

  private long advance(Measurement current, long now) {
    // A fault must not leave it under way for ever.
    measurement = null;
    long wait = nextWindow;
    if (wait > 0) {
      nextWindow = 0;
      current.arm(now);
    } else {
      nextWindow = current.read(now);
    }
    measurement = nextWindow == Measurement.DONE ? null : current;
    return measurement == null ? finish(current) : wait;
  }

  private int rivals() {
    return Math.max(1, group.groupsOnHost() / (group.context().hasTarget() ? TARGET_FAVOUR : 1));
  }

  private int places() {
    return Math.max(SMALLEST_PANEL, LARGEST_PANEL / Math.max(1, rivals() / 2));
  }

  private long rest() {
    return REST
        * (1 + rivals() / GROUPS_PER_REST)
        / (group.context().hasTarget() ? TARGET_FAVOUR : 1);
  }

  private long begin(long now) {
    UnitIndex index = panel.follow(group.memory());
    atStart = new Moved(group.movedBytes(true), group.movedBytes(false));
    nextWindow = 0;
    measurement = new Measurement(index, panel.choose(places()), group, now);
    return Measurement.LONG_WINDOW;
  }

  private boolean hasMovedSince(Moved then) {
    long bytes =
        group.movedBytes(true) - then.promoted() + group.movedBytes(false) - then.demoted();
    return bytes > MOVED_MEMORY * group.context().tiers().residentBytes(0);
  }

  private long finish(Measurement done) {
    done.teach(panel);
    AccessProfile latest = done.profile();
    if (profile == null
        || hasMovedSince(atOldest)
        || Math.abs(latest.slowShare() - profile.slowShare()) > MOVED_ACCESSES) {
      recent.clear();
      atOldest = atStart;
    } else if (recent.size() == AVERAGED) {
      recent.remove(0);
    }
    recent.add(latest);
    steadyRests = recent.size() == 1 ? 0 : Math.min(MOST_STEADY_RESTS, 2 * steadyRests + 1);
    restsLeft = large && measurements++ > 1 ? MOST_STEADY_RESTS : steadyRests;
    restsLeft = (int) Math.min(restsLeft, LONGEST_STEADY_REST / rest());
    atProfile = atStart;
    profile = AccessProfile.meanOf(recent);
    group.measured(profile, !hasMovedSince(atStart));
    return rest();
  }
}
