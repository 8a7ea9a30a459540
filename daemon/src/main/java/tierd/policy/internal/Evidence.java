package tierd.policy.internal;

import static tierd.host.Units.PAGE;

import java.util.Arrays;
import tierd.host.PageState;
import tierd.host.Units;
import tierd.policy.PolicyContext;

/**
 * Takes what a scan found in a unit into the beliefs of its pages, and into the calibration. If
 * several windows in a row find the unit far busier or far quieter than was believed, it has
 * changed, and the pages that show it start afresh.
 *
 * <p>All the windows of a huge page can fall within one lull of its program, as they are so short.
 * So if it has been visited since the last look, its rate falls by only so much in this one.
 */
final class Evidence {
  /** What a window is used for. */
  enum Use {
    /** Its bits were set nobody knows when. The scan only says where the pages are. */
    NONE,

    /** The time since the last look: it tests what was believed then, and adds to it. */
    GAP,

    /** A window within a look. */
    LEARN,

    /** A window within a look, for the pages that all the longer ones found visited. */
    RANK,

    /** It tests what has just been learned. */
    AUDIT
  }

  /** Odds of a thousand to one, of which one window gives at most fifty: it may hold a sweep. */
  private static final double CHANGED = 7;

  private static final double MOST_SURPRISE = 4;
  private static final double UNLIKELY = 0.1;

  /** Visits come in bunches, so among many pages a smaller factor is no surprise. */
  private static final double LEAST_FACTOR = 4;

  /** In doublings. */
  private static final int MOST_FALL = 3;

  private final PolicyContext context;
  private final Calibration calibration;
  private final int[] tried = new int[PageBelief.BANDS];
  private final int[] visited = new int[PageBelief.BANDS];
  private Use use = Use.NONE;
  private int window;
  private int dither;
  private int pages;
  private int visits;
  private float expected;
  private int topBand;
  private int lastState;
  private int lastPlace;

  Evidence(PolicyContext context, Calibration calibration) {
    this.context = context;
    this.calibration = calibration;
  }

  void take(Unit unit, Sighting sighting, int slot, Use purpose, double seconds, long now) {
    int firstRun = sighting.firstRun(slot);
    int endRun = sighting.endRun(slot);
    if (firstRun == endRun) {
      unit.pages = new char[] {PageBelief.ABSENT};
      return;
    }
    use = purpose;
    window = PageBelief.window(Math.max(1e-9, seconds));
    dither = (int) (Units.uniform(context.seed() + now) * PageBelief.FRACTIONS);
    pages = 0;
    visits = 0;
    expected = 0;
    topBand = 0;
    boolean huge = PageState.pageBytes(sighting.state(firstRun)) > PAGE;
    if (huge != unit.isHuge() || unit.lookedAt == Unit.NEVER) {
      identify(unit, huge);
    }
    int before = unit.pages[0];
    boolean whole = sighting.firstPage(firstRun) == 0 && sighting.endPage(firstRun) == Unit.PAGES;
    if (huge || (whole && unit.isUniform())) {
      takeRun(unit, 0, 1, sighting.state(firstRun), huge ? 1 : Unit.PAGES);
    } else {
      unit.expand();
      int reached = 0;
      for (int run = firstRun; run < endRun; run++) {
        Arrays.fill(unit.pages, reached, Math.max(reached, sighting.firstPage(run)), (char) 0);
        reached = sighting.endPage(run);
        takeRun(unit, sighting.firstPage(run), reached, sighting.state(run), 1);
      }
      Arrays.fill(unit.pages, reached, Unit.PAGES, (char) 0);
    }
    if (learns() && pages > 0 && hasChanged(unit)) {
      startAfresh(unit, sighting, firstRun, endRun);
    }
    if (huge) {
      limitFall(unit, before);
    }
    sumUp(unit, seconds, now);
  }

  private void limitFall(Unit unit, int before) {
    if (use == Use.GAP && visits > 0) {
      unit.floor = (char) PageBelief.halved(before, MOST_FALL);
    }
    unit.pages[0] = (char) PageBelief.atLeast(unit.pages[0], unit.floor);
    topBand = Math.max(topBand, PageBelief.band(unit.pages[0]));
  }

  private boolean hasChanged(Unit unit) {
    double seen = (double) visits / pages;
    double believed = Math.max(1e-9, Math.min(1 - 1e-9, expected / pages));
    double odds = pages * (term(seen, believed) + term(1 - seen, 1 - believed));
    boolean notable =
        pages == 1 || Math.max(seen, believed) > LEAST_FACTOR * Math.min(seen, believed);
    double step = notable ? Math.copySign(Math.min(MOST_SURPRISE, odds), seen - believed) : 0;
    unit.surprise = (float) ((seen - believed) * unit.surprise > 0 ? unit.surprise + step : step);
    return Math.abs(unit.surprise) > CHANGED;
  }

  private static double term(double share, double believed) {
    return share == 0 ? 0 : share * Math.log(share / believed);
  }

  private void startAfresh(Unit unit, Sighting sighting, int firstRun, int endRun) {
    boolean rising = unit.surprise > 0;
    unit.surprise = 0;
    if (unit.trend != Cohort.Trend.NEW) {
      unit.trend = rising ? Cohort.Trend.RISING : Cohort.Trend.FALLING;
    }
    for (int run = firstRun; run < endRun; run++) {
      if (PageState.has(sighting.state(run), PageState.ACCESSED) == rising) {
        int end = Math.min(unit.pages.length, sighting.endPage(run));
        for (int page = sighting.firstPage(run); page < end; page++) {
          int belief = unit.pages[page];
          if (belief != PageBelief.ABSENT) {
            belief = PageBelief.updated(PageBelief.doubted(belief), window, rising, dither);
            unit.pages[page] = (char) belief;
            topBand = Math.max(topBand, PageBelief.band(belief));
          }
        }
      }
    }
  }

  private void identify(Unit unit, boolean huge) {
    if (huge != unit.isHuge()) {
      unit.pages = new char[] {(char) (huge ? PageBelief.joined(unit.pages) : PageBelief.ABSENT)};
      unit.trend = Cohort.Trend.NEW;
      unit.exposure = 0;
      unit.visits = 0;
      unit.kind = huge ? Cohort.Kind.HUGE : Cohort.Kind.BASE;
    }
    if (!huge && context.accessesPerVisit(unit.space) > 1) {
      unit.kind = Cohort.Kind.CACHE;
    }
  }

  /** Each of the beliefs {@code first..end} stands for {@code weight} pages. */
  private void takeRun(Unit unit, int first, int end, int state, int weight) {
    char[] beliefs = unit.pages;
    int place = placeOf(state);
    boolean accessed = PageState.has(state, PageState.ACCESSED);
    for (int page = first, next; page < end; page = next) {
      int before = beliefs[page];
      next = page + 1;
      while (next < end && beliefs[next] == before) {
        next++;
      }
      int after =
          before == PageBelief.ABSENT
              ? PageBelief.unknown(unit.isHuge())
              : judge(before, accessed, weight * (next - page));
      topBand = Math.max(topBand, PageBelief.band(after));
      char placed = (char) (place == PageBelief.ABSENT ? place : PageBelief.placed(after, place));
      for (int same = page; same < next; same++) {
        beliefs[same] = placed;
      }
    }
  }

  private int placeOf(int state) {
    int where = state & ~PageState.ACCESSED;
    if (where != lastState || pages == 0) {
      int tier = context.tiers().tierOf(state);
      boolean stuck =
          PageState.has(state, PageState.PINNED | PageState.GIGANTIC)
              || (PageState.has(state, PageState.SHARED) && !context.movesSharedPages())
              || (PageState.has(state, PageState.UNSEEN_USE) && tier == 0);
      lastState = where;
      lastPlace = tier < 0 ? PageBelief.ABSENT : PageBelief.place(tier, stuck);
    }
    return lastPlace;
  }

  private int judge(int belief, boolean accessed, int count) {
    boolean marked = (belief & PageBelief.MARKED) != 0;
    boolean hit = accessed || (marked && use == Use.GAP);
    pages += count;
    visits += hit ? count : 0;
    if (use == Use.GAP || use == Use.AUDIT) {
      tried[PageBelief.band(belief)] += count;
      visited[PageBelief.band(belief)] += hit ? count : 0;
    }
    float chance = use == Use.NONE ? 0 : PageBelief.chance(belief, window);
    expected += count * chance;
    if (!learns()) {
      return belief & ~PageBelief.MARKED;
    }
    // No window has yet been too short for this page, so its rate could be anything higher.
    boolean unbounded = use == Use.RANK && marked && hit && chance < UNLIKELY;
    return PageBelief.updated(unbounded ? PageBelief.doubted(belief) : belief, window, hit, dither)
        | (hit && (use == Use.LEARN || (use == Use.RANK && marked)) ? PageBelief.MARKED : 0);
  }

  private boolean learns() {
    return use != Use.NONE && use != Use.AUDIT;
  }

  private void sumUp(Unit unit, double seconds, long now) {
    unit.topBand = (byte) topBand;
    if (use != Use.NONE) {
      if (unit.resting && 10 * visits > 9 * pages && pages > 1) {
        unit.noteSweep(now);
      }
      unit.resting = visits == 0;
    }
    unit.visitedAt = visits > 0 && use != Use.NONE ? now : unit.visitedAt;
    if (use == Use.GAP || use == Use.AUDIT) {
      for (int band = 0; band < PageBelief.BANDS; band++) {
        if (tried[band] > 0) {
          calibration.add(Cohort.of(unit.firstLot + band), seconds, tried[band], visited[band]);
          tried[band] = 0;
          visited[band] = 0;
        }
      }
    }
    if (learns()) {
      unit.visits += (float) visits;
      unit.exposure += (float) (seconds * (pages - visits / 2.0));
    }
    if (use == Use.LEARN) {
      unit.seen += visits;
      unit.watched += pages;
    }
  }
}
