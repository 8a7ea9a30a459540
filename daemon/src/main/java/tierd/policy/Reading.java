package tierd.policy;

import java.util.Map;
import tierd.text.Text;

/**
 * A figure that a policy publishes as {@code tierd_<name>}; a name ending in {@code _total} is a
 * counter.
 */
public record Reading(String name, Map<String, String> labels, double value) {
  public static Reading of(String name, double value) {
    return new Reading(name, Map.of(), value);
  }

  public static Reading of(String name, String label, Object labelValue, double value) {
    return new Reading(name, Map.of(label, Text.lower(labelValue)), value);
  }
}
