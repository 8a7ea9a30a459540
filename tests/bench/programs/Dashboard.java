import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;

/** A dashboard's queries over a table of sales in DuckDB. Most are about a few of its columns. */
public final class Dashboard {
  private static final String SALES =
      """
      create table sales as select i // 8000 as day, hash(i) % 200000 as customer,
        hash(i + 1) % 5000 as product, hash(i + 2) % 10000 as price, i % 7 as quantity,
        hash(i + 3) as basket, hash(i + 4) as visit, hash(i + 5) as voucher
      from range(6000000) as t(i)
      """;

  private Dashboard() {}

  public static void main(String[] arguments) throws SQLException {
    try (Statement sql = DriverManager.getConnection("jdbc:duckdb:").createStatement()) {
      sql.execute("set threads = 1; set autoinstall_known_extensions = false");
      sql.execute(SALES);
      System.out.println("ready");
      for (int round = 0; ; round++) {
        sql.execute(
            "select product, sum(price) as revenue from sales where day >= "
                + round % 9 * 80
                + " group by product order by revenue desc limit 10");
        sql.execute(
            "select customer, count(*) as orders from sales where day > 600"
                + " group by customer order by orders desc limit 10");
        sql.execute("select sum(price * quantity) from sales where day > 400 group by day");
        if (round % 4 == 3) {
          sql.execute("select approx_count_distinct(basket) from sales where product < 500");
        }
      }
    }
  }
}
