package tierd.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;

/** Tells from a text file's first bytes how it was saved. */
public final class Encodings {
  public static final int HEAD_BYTES = 4;

  private Encodings() {}

  /** A reader in the returned charset still yields the byte-order mark, if there is one. */
  public static Charset detect(byte[] head) {
    if (head.length < 2) {
      return UTF_8;
    }
    int first = (head[0] & 0xff) << 8 | (head[1] & 0xff);
    int second = head.length < HEAD_BYTES ? -1 : (head[2] & 0xff) << 8 | (head[3] & 0xff);
    if (first == 0 && second > 0) {
      return Charset.forName("UTF-32BE");
    } else if (first == 0xfffe || (head[0] > 0 && head[1] == 0)) {
      return second == 0 ? Charset.forName("UTF-32LE") : StandardCharsets.UTF_16LE;
    }
    return first == 0xfeff || (head[0] == 0 && head[1] > 0) ? StandardCharsets.UTF_16BE : UTF_8;
  }
}
