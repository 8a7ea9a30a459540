package tierd.gauge;

import static tierd.host.Units.SECOND;

import java.util.BitSet;
import org.jspecify.annotations.Nullable;
import tierd.policy.MemoryMap;
import tierd.policy.Policy;
import tierd.policy.PolicyContext;
import tierd.policy.internal.Depth;
import tierd.policy.internal.Observer;

/**
 * Measures where a group's accesses go, by the same model of heat as {@code auto}, for a policy
 * that has no such model. It is stepped like a policy, and moves nothing. The more groups there
 * are, the smaller and rarer its looks.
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

    /**
     * Returns false.
     *
     * @deprecated the gauge no longer waits for moves
     */
    @Deprecated
    @SuppressWarnings("InlineMeSuggester")
    default boolean isAboutToMove() {
      return false;
    }

    /** Returns all the bytes that have moved so far, one way. */
    long movedBytes(boolean promoted);

    /** Hears of each measurement. It is {@code settled} if little moved while it was made. */
    void measured(AccessProfile profile, boolean settled);
  }

  /** A miss that may be a program's stall has to last for so many measurements. */
  static final int AVERAGED = 4;

  private static final int MOST_UNITS = 1024;
  private static final int FEWEST_UNITS = 16;
  private static final long REST = 3 * SECOND;

  /** Each so many groups add a rest. */
  private static final int GROUPS_PER_REST = 3;

  /** While nothing moves or changes, glances stand in for all but one of so many looks. */
  private static final int STEADY_RESTS = 8;

  /**
   * A measurement is settled if less than this share of the fast memory moved while it was made.
   */
  private static final double MOVED_MEMORY = 0.01;

  private final Subject group;
  private @Nullable Observer observer;
  private @Nullable AccessProfile profile;
  private boolean looking;
  private long rests;
  private long movedAtStart;

  public Gauge(Subject group, long seed) {
    this.group = group;
    rests = Math.floorMod(seed, STEADY_RESTS);
  }

  /** Returns null until it is known, and while the group cannot be measured. */
  public @Nullable AccessProfile profile() {
    return profile;
  }

  /** Returns the last measurement; null if there is none. */
  public @Nullable Double fastShare() {
    return profile == null || profile.isIdle() ? null : 1 - profile.slowShare();
  }

  @Override
  public boolean isObserving() {
    return observer != null && observer.isBusy();
  }

  @Override
  public long step(long now) {
    if (!group.canMeasure()) {
      observer = null;
      profile = null;
      return rest();
    } else if (observer == null) {
      observer = new Observer(group.context(), group::memory, false);
    }
    if (!observer.isBusy()) {
      looking = false;
      observer.beginGlance();
    }
    long wait = observer.step(now);
    if (observer.isBusy()) {
      return wait;
    } else if (looking) {
      profile = AccessProfile.of(observer.estimate());
      group.measured(profile, !hasMoved());
    } else if (isLookDue(observer)) {
      looking = true;
      movedAtStart = movedBytes();
      int units = Math.max(FEWEST_UNITS, MOST_UNITS / Math.max(1, group.groupsOnHost()));
      Depth depth = observer.size() > units ? Depth.BRIEF : Depth.FULL;
      observer.beginLook(units, Observer.Request.forHeat(depth), now);
      return 0;
    }
    return rest();
  }

  private boolean isLookDue(Observer watching) {
    return watching.looks() < AVERAGED
        || watching.isSurprised()
        || hasMoved()
        || group.context().hasTarget()
        || ++rests % STEADY_RESTS == 0;
  }

  private long movedBytes() {
    return group.movedBytes(true) + group.movedBytes(false);
  }

  private boolean hasMoved() {
    return movedBytes() - movedAtStart > MOVED_MEMORY * group.context().tiers().residentBytes(0);
  }

  private long rest() {
    return REST * (1 + group.groupsOnHost() / GROUPS_PER_REST);
  }
}
