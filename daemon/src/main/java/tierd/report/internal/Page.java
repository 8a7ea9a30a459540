package tierd.report.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import tierd.text.Text;

/** Fills the slots of an HTML template. */
public final class Page {
  private static final Pattern SLOT = Pattern.compile("\\{\\{(\\w+)}}");

  private Page() {}

  public static String fill(String resource, Map<String, Object> slots) throws IOException {
    try (InputStream template = requireNonNull(Page.class.getResourceAsStream(resource))) {
      // One pass, so that a name that looks like a slot stays a name.
      return SLOT.matcher(new String(template.readAllBytes(), UTF_8))
          .replaceAll(slot -> Matcher.quoteReplacement(String.valueOf(slots.get(slot.group(1)))));
    }
  }

  public static String escape(String text) {
    return Text.printable(text)
        .replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;")
        .replace("'", "&#39;");
  }
}
