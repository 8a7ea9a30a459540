package tierd.linux;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;

/** Reads procfs and sysfs under a replaceable root, so that a capture can stand in for a host. */
public record SystemFiles(Path root) {
  public static final SystemFiles LIVE = new SystemFiles(Path.of("/"));

  public Path path(String relative) {
    return root.resolve(relative);
  }

  public String read(String relative) {
    return readOrEmpty(path(relative));
  }

  /** Returns the trimmed text, or nothing if the file is absent: kernel files come and go. */
  public static String readOrEmpty(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      return new String(in.readAllBytes(), ISO_8859_1).replace("\0", "").strip();
    } catch (IOException absent) {
      return "";
    }
  }

  /** Returns the last name of a link's target, or nothing if it is no link. */
  public static String linkName(Path link) {
    try {
      return String.valueOf(Files.readSymbolicLink(link).getFileName());
    } catch (IOException absent) {
      return "";
    }
  }

  /** Returns the sorted entries that match a glob, or none if the directory is absent. */
  public static List<Path> list(Path directory, String glob) {
    List<Path> entries = new ArrayList<>();
    try (DirectoryStream<Path> stream = Files.newDirectoryStream(directory, glob)) {
      stream.forEach(entries::add);
    } catch (IOException | DirectoryIteratorException absent) {
      return List.of();
    }
    Collections.sort(entries);
    return entries;
  }

  /** Like {@link #list}, for a directory that a tenant fills: the first entries, unsorted. */
  public static List<Path> listSome(Path directory, int most) {
    List<Path> entries = new ArrayList<>();
    try (DirectoryStream<Path> stream = Files.newDirectoryStream(directory)) {
      for (Iterator<Path> rest = stream.iterator(); entries.size() < most && rest.hasNext(); ) {
        entries.add(rest.next());
      }
    } catch (IOException | DirectoryIteratorException absent) {
      return List.of();
    }
    return entries;
  }

  /** Writes a control file in one call, never creating it. */
  public static void write(Path file, Object value) throws IOException {
    try {
      Files.write(file, value.toString().getBytes(UTF_8), StandardOpenOption.WRITE);
    } catch (IOException e) {
      throw new IOException("cannot write " + value + " to " + file + ": " + IoErrors.cause(e), e);
    }
  }
}
