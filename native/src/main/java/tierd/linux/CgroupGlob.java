package tierd.linux;

import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.PatternSyntaxException;

/** A pattern over cgroup paths: a glob per level, and {@code **} for any number of levels. */
public final class CgroupGlob {
  private static final int MOST_SEARCHED = 8192;

  private static final String ESCAPED_DASH = "\\x2d";

  private final List<String> levels;

  public CgroupGlob(String pattern) {
    levels = Arrays.stream(pattern.split("/", -1)).filter(level -> !level.isEmpty()).toList();
  }

  /** Returns the number of characters that are not wildcards. */
  public int literalLength() {
    return String.join("", levels).replaceAll("[*?]", "").length();
  }

  /** Returns whether some level matches a name without a wildcard. */
  public boolean spells(String name) {
    return levels.stream()
        .filter(
            level -> level.equals(name) || (level.contains("{") && !level.matches(".*[*?\\[].*")))
        .anyMatch(level -> level.equals(name) || isAmong(name, level));
  }

  private static boolean isAmong(String name, String alternatives) {
    try {
      return FileSystems.getDefault()
          .getPathMatcher("glob:" + alternatives.replace("\\", "\\\\"))
          .matches(Path.of(name));
    } catch (PatternSyntaxException | InvalidPathException literal) {
      return false;
    }
  }

  Set<Path> expand(Path root) {
    Set<Path> matches = Set.of(root);
    for (String level : levels) {
      Set<Path> next = new TreeSet<>();
      for (Path parent : matches) {
        if (level.equals("**")) {
          CgroupWalk.visit(
              parent,
              MOST_SEARCHED,
              cgroup -> {
                next.add(cgroup);
                return false;
              });
        } else {
          next.addAll(children(parent, level));
        }
      }
      matches = next;
    }
    return matches;
  }

  private static List<Path> children(Path parent, String level) {
    List<Path> children = new ArrayList<>(List.of(parent.resolve(level)));
    if (level.chars().anyMatch(c -> "*?[{".indexOf(c) >= 0)) {
      try {
        // A backslash is literal: systemd writes a dash as \x2d.
        children.addAll(SystemFiles.list(parent, level.replace("\\", "\\\\")));
      } catch (PatternSyntaxException e) {
        // A name such as "job[1" can only be meant literally.
      }
    }
    children.removeIf(child -> !Files.isDirectory(child));
    if (level.contains("-") && (children.isEmpty() || level.contains("*"))) {
      children.addAll(withEscapedDashes(parent, level));
    }
    return children;
  }

  /** People type a name's dashes as dashes, and so does YAML for a pasted escape. */
  private static List<Path> withEscapedDashes(Path parent, String level) {
    String plain = level.replace(ESCAPED_DASH, "-");
    return SystemFiles.list(parent, "*\\" + ESCAPED_DASH + "*").stream()
        .filter(child -> isAmong(child.getFileName().toString().replace(ESCAPED_DASH, "-"), plain))
        .filter(Files::isDirectory)
        .toList();
  }
}
