package tierd.config;

import java.io.IOException;
import java.io.InputStream;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.yaml.snakeyaml.LoaderOptions;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.error.Mark;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.reader.ReaderException;
import tierd.linux.IoErrors;
import tierd.text.BadInputException;
import tierd.text.Encodings;
import tierd.text.Text;

/** Reads a YAML file, however it was saved, into nodes that know their lines. */
final class YamlFile {
  private static final int MAX_BYTES = 1 << 20;
  private static final int MAX_LINE = 65_536;
  private static final int MAX_DEPTH = 20;
  private static final int MAX_ALIASES = 1000;

  private YamlFile() {}

  /** Returns the documents that are not empty. */
  static List<Setting> read(Path file) {
    String text = text(file);
    LoaderOptions options = new LoaderOptions();
    options.setNestingDepthLimit(MAX_DEPTH);
    options.setMaxAliasesForCollections(MAX_ALIASES);
    List<Setting> documents = new ArrayList<>();
    try {
      new Yaml(options)
          .composeAll(new StringReader(text))
          .forEach(node -> documents.add(new Setting(file, "", node)));
    } catch (MarkedYAMLException e) {
      throw syntaxError(file, e);
    } catch (ReaderException e) {
      throw BadInputException.at(
          file,
          lineAt(text, text.indexOf(e.getCodePoint())),
          "it holds a control character; is this a text file?");
    } catch (YAMLException | IllegalArgumentException e) {
      throw BadInputException.at(file, 0, String.valueOf(e.getMessage()));
    }
    documents.removeIf(Setting::isEmpty);
    return documents;
  }

  private static BadInputException syntaxError(Path file, MarkedYAMLException e) {
    String context = Objects.requireNonNullElse(e.getContext(), "");
    Mark mark =
        context.contains("scanning") && e.getContextMark() != null
            ? e.getContextMark()
            : e.getProblemMark();
    String hint =
        (context + e.getProblem()).contains("alias")
            ? "; put a glob that starts with * in quotes"
            : "";
    return BadInputException.at(
        file, mark == null ? 0 : mark.getLine() + 1, "bad YAML: " + e.getProblem() + hint);
  }

  private static String text(Path file) {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(MAX_BYTES + 1);
    } catch (IOException e) {
      throw BadInputException.at(file, 0, IoErrors.cause(e));
    }
    if (bytes.length > MAX_BYTES) {
      throw BadInputException.at(
          file, 0, "it is larger than the limit of " + Text.bytes(MAX_BYTES));
    }
    // Marks turn up mid-file when files are concatenated, and Ctrl-Z ends some Windows files.
    String text =
        new String(bytes, Encodings.detect(bytes))
            .replace("\ufeff", "")
            .replace("\u001a", "")
            .replace('\u00a0', ' ')
            .replaceAll("\r+\n|\r", "\n");
    List<String> lines = text.lines().map(String::stripTrailing).toList();
    for (int i = 0; i < lines.size(); i++) {
      if (lines.get(i).length() > MAX_LINE) {
        throw BadInputException.at(
            file, i + 1, "the line is longer than the limit of " + MAX_LINE + " characters");
      }
    }
    return String.join("\n", lines);
  }

  private static long lineAt(String text, int index) {
    return 1 + text.substring(0, Math.max(0, index)).chars().filter(c -> c == '\n').count();
  }
}
