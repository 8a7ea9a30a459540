package tierd.report;

import java.util.Arrays;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;
import tierd.host.Searches;
import tierd.sim.Extent;

/** Cuts the mapped pages, with the gaps between mappings closed, into equal rows of a picture. */
final class Rows {
  private final List<Extent> mappings;
  private final long[] pagesBefore;
  private final int count;
  private final double pagesPerRow;

  Rows(List<Extent> mappings, int most) {
    this.mappings = mappings;
    pagesBefore = new long[mappings.size() + 1];
    for (int i = 0; i < mappings.size(); i++) {
      pagesBefore[i + 1] = pagesBefore[i] + mappings.get(i).end() - mappings.get(i).first();
    }
    count = (int) Math.min(most, pagesBefore[mappings.size()]);
    pagesPerRow = (double) pagesBefore[mappings.size()] / count;
  }

  double[] meanRates(List<Extent> accesses, double seconds) {
    double[] rates = new double[count];
    for (Extent extent : accesses) {
      int mapping =
          Searches.firstWhere(mappings.size(), i -> mappings.get(i).end() > extent.first());
      double from =
          (pagesBefore[mapping] + extent.first() - mappings.get(mapping).first()) / pagesPerRow;
      double to = from + (extent.end() - extent.first()) / pagesPerRow;
      for (int row = (int) from; row < Math.min(count, to); row++) {
        rates[row] += extent.accesses() / seconds * (Math.min(to, row + 1) - Math.max(from, row));
      }
    }
    return rates;
  }

  /** A row with no page present is NaN. */
  double[] fastShares(IntUnaryOperator tierOfPage, int samples) {
    double[] shares = new double[count];
    Arrays.setAll(
        shares,
        row ->
            IntStream.range(0, samples)
                .map(
                    sample ->
                        tierOfPage.applyAsInt(
                            pageAt((long) ((row + (sample + 0.5) / samples) * pagesPerRow))))
                .filter(tier -> tier >= 0)
                .map(tier -> tier == 0 ? 1 : 0)
                .average()
                .orElse(Double.NaN));
    return shares;
  }

  private int pageAt(long position) {
    int mapping = Searches.firstWhere(mappings.size(), i -> pagesBefore[i + 1] > position);
    return (int) (mappings.get(mapping).first() + position - pagesBefore[mapping]);
  }
}
