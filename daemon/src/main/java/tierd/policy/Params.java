package tierd.policy;

import java.util.Map;
import tierd.text.Values;

/** A policy's settings by name, in canonical spelling. */
public record Params(Map<String, String> values) {
  public String text(Parameter parameter) {
    return values.getOrDefault(parameter.name(), parameter.defaultValue());
  }

  public long nanos(Parameter parameter) {
    return Values.duration(text(parameter));
  }

  public int count(Parameter parameter) {
    return Integer.parseInt(text(parameter));
  }

  public double number(Parameter parameter) {
    return Double.parseDouble(text(parameter));
  }

  public double share(Parameter parameter) {
    return Values.share(text(parameter));
  }

  public boolean flag(Parameter parameter) {
    return Boolean.parseBoolean(text(parameter));
  }
}
