package tierd.text;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class TableTest {
  @Test
  void columnsLineUpOnScreenWhateverTheScript() {
    String accented = "cafe" + Character.toString(0x301);
    Table table = new Table("GROUP", "FAST");
    table.row("数据库", 1);
    table.row(accented, 2);

    assertThat(table.toString().lines())
        .containsExactly("GROUP   FAST", "数据库  1", accented + "    2");
  }
}
