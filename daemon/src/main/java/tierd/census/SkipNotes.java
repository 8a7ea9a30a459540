package tierd.census;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Names skipped processes to the operator: the first few, since a tenant can have thousands. */
final class SkipNotes {
  private static final int MOST_NAMED = 3;

  private final List<String> named = new ArrayList<>();
  private int others;

  void add(String title, String cause) {
    if (named.size() < MOST_NAMED) {
      named.add(title + " is skipped: " + cause);
    } else {
      others++;
    }
  }

  List<String> toList() {
    return others == 0
        ? List.copyOf(named)
        : Stream.concat(named.stream(), Stream.of(others + " more processes are skipped")).toList();
  }
}
