package tierd.policy;

import static tierd.host.Units.MILLISECOND;
import static tierd.host.Units.SECOND;

import java.util.List;
import java.util.function.UnaryOperator;
import tierd.text.BadInputException;
import tierd.text.Text;
import tierd.text.Values;

/**
 * A setting that a policy declares.
 *
 * @param normaliser checks what the user typed and returns its one canonical spelling
 */
public record Parameter(String name, String defaultValue, UnaryOperator<String> normaliser) {
  public static Parameter duration(String name, String defaultValue) {
    return new Parameter(
        name,
        defaultValue,
        text -> {
          long nanos = Values.duration(text);
          if (nanos < MILLISECOND || nanos > 3600 * SECOND) {
            throw new BadInputException(Text.quote(text) + " is not between 1ms and 1h");
          }
          return Values.spellDuration(nanos);
        });
  }

  public static Parameter count(String name, int defaultValue, int min, int max) {
    return new Parameter(name, "" + defaultValue, text -> "" + Values.count(text, min, max));
  }

  public static Parameter number(String name, double defaultValue, double min, double max) {
    return new Parameter(
        name, Values.plain(defaultValue), text -> Values.plain(Values.number(text, min, max)));
  }

  public static Parameter share(String name, String defaultValue) {
    return new Parameter(name, defaultValue, text -> Values.spellPercentage(Values.share(text)));
  }

  public static Parameter flag(String name, boolean defaultValue) {
    return new Parameter(name, "" + defaultValue, text -> "" + Values.flag(text));
  }

  /** The first choice is the default. */
  public static Parameter choice(String name, String... choices) {
    return new Parameter(name, choices[0], text -> Values.choice(text, List.of(choices)));
  }

  public static Parameter optionalFile(String name) {
    return new Parameter(name, "", text -> text.isBlank() ? "" : Values.path(text).toString());
  }
}
