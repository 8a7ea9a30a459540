package tierd.policy;

import static tierd.host.Units.PAGE;

import java.util.Arrays;
import tierd.host.PageState;

/** Where each unit's pages were at the last scan, and how many had been accessed. */
public final class Residency {
  private static final int UNITS_PER_STEP = 4096;

  private final UnitIndex index;
  private final int[] pages;
  private final int[] accessedPages;
  private final byte[] fastestTier;
  private final byte[] slowestTier;
  private int cursor;

  public Residency(UnitIndex index) {
    this.index = index;
    pages = new int[index.size()];
    accessedPages = new int[index.size()];
    fastestTier = new byte[index.size()];
    slowestTier = new byte[index.size()];
  }

  public UnitIndex index() {
    return index;
  }

  public boolean isScanning() {
    return cursor > 0;
  }

  /** Reads and clears a bounded part of the group, and returns true when a pass is complete. */
  public boolean scanSome(Tiers tiers) {
    int to = Math.min(index.size(), cursor + UNITS_PER_STEP);
    Arrays.fill(pages, cursor, to, 0);
    Arrays.fill(accessedPages, cursor, to, 0);
    index.scan(
        cursor,
        to,
        true,
        (unit, start, end, state) -> {
          int tier = tiers.tierOf(state);
          if (tier >= 0) {
            fastestTier[unit] =
                (byte) (pages[unit] == 0 ? tier : Math.min(tier, fastestTier[unit]));
            slowestTier[unit] =
                (byte) (pages[unit] == 0 ? tier : Math.max(tier, slowestTier[unit]));
            int count = (int) ((end - start) / PAGE);
            pages[unit] += count;
            accessedPages[unit] += PageState.has(state, PageState.ACCESSED) ? count : 0;
          }
        });
    cursor = to < index.size() ? to : 0;
    if (cursor == 0) {
      index.rearm();
    }
    return cursor == 0;
  }

  public long bytes(int unit) {
    return PAGE * pages[unit];
  }

  public double accessedShare(int unit) {
    return pages[unit] == 0 ? 0 : (double) accessedPages[unit] / pages[unit];
  }

  public int fastestTier(int unit) {
    return fastestTier[unit];
  }

  public int slowestTier(int unit) {
    return slowestTier[unit];
  }

  public void summarise(HeatSummary heat) {
    heat.fade();
    for (int unit = 0; unit < pages.length; unit++) {
      heat.add(
          (double) unit / pages.length,
          (double) bytes(unit),
          accessedShare(unit),
          slowestTier[unit]);
    }
  }
}
