package tierd.learn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CheckpointTest {
  /** Version 1 as released; every later release must read it. */
  private static final String VERSION_1 =
      "7469657264434b50"
          + "00000001"
          + "0003696474"
          + "0000000000000007"
          + "00000002"
          + "3f800000c0000000"
          + "d6c65523";

  private static Checkpoint read(byte[] bytes) throws IOException {
    return Checkpoint.read(new ByteArrayInputStream(bytes), "idt");
  }

  @Test
  void readsAndWritesVersion1(@TempDir Path directory) throws IOException {
    Checkpoint checkpoint = read(HexFormat.of().parseHex(VERSION_1));
    assertThat(checkpoint.trainingSteps()).isEqualTo(7);
    assertThat(checkpoint.weights()).containsExactly(1, -2);
    checkpoint.write(directory.resolve("model"));
    assertThat(directory.resolve("model")).hasBinaryContent(HexFormat.of().parseHex(VERSION_1));
    assertThat(directory.toFile().list()).containsExactly("model");
  }

  @Test
  void refusesEveryTruncationAndEveryFlippedBit() {
    byte[] good = HexFormat.of().parseHex(VERSION_1);
    for (int bit = 0; bit < 8 * good.length; bit++) {
      byte[] flipped = good.clone();
      flipped[bit / 8] ^= (byte) (1 << bit % 8);
      byte[] cut = Arrays.copyOf(good, bit / 8);
      assertThatThrownBy(() -> read(flipped)).isInstanceOf(Checkpoint.UnusableException.class);
      assertThatThrownBy(() -> read(cut)).isInstanceOf(Checkpoint.UnusableException.class);
    }
  }

  @Test
  void namesANewerVersion() {
    byte[] newer = HexFormat.of().parseHex(VERSION_1);
    newer[11] = 2;
    assertThatThrownBy(() -> read(newer)).hasMessageContaining("version 2");
  }
}
