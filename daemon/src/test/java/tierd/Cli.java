package tierd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;
import tierd.cli.Main;
import tierd.text.Json;

/** Runs a command as a user would, in this process. */
public record Cli(int exitCode, String out, String err) {
  public static final Path PROJECT = Path.of(System.getProperty("tierd.project"));

  public static Cli run(Object... arguments) {
    StringWriter out = new StringWriter();
    StringWriter err = new StringWriter();
    int exitCode =
        Main.commandLine()
            .setOut(new PrintWriter(out))
            .setErr(new PrintWriter(err))
            .execute(Arrays.stream(arguments).map(String::valueOf).toArray(String[]::new));
    return new Cli(exitCode, out.toString(), err.toString());
  }

  /** Skips the test if the public data is not beside the checkout. */
  public static Path data(String name) {
    Path path = PROJECT.resolveSibling("shared/data").resolve(name);
    assumeTrue(Files.exists(path), "the public test data is absent");
    return path;
  }

  public static JsonNode simulate(Object... arguments) {
    return run(Stream.concat(Stream.of("simulate", "--json"), Arrays.stream(arguments)).toArray())
        .json();
  }

  public JsonNode json() {
    assertThat(exitCode).as(err).isZero();
    try {
      return Json.read(out, JsonNode.class);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public void isRefused(String... fragments) {
    assertThat(exitCode).as(err).isEqualTo(2);
    assertThat(err).contains(fragments).doesNotContain("\tat ", "Exception");
  }
}
