package tierd.config;

import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import tierd.text.BadInputException;

/**
 * A host to simulate. Sizes are per socket, and times are nanoseconds from the start.
 *
 * @param config the daemon's settings, with one group for each tenant
 * @param swapBytes for the whole host
 */
public record Scenario(
    long duration,
    int sockets,
    long fastBytes,
    long slowBytes,
    Config config,
    List<Tenant> tenants,
    long swapBytes) {
  public Scenario(
      long duration,
      int sockets,
      long fastBytes,
      long slowBytes,
      Config config,
      List<Tenant> tenants) {
    this(duration, sockets, fastBytes, slowBytes, config, tenants, 0);
  }

  /**
   * One entry of {@code groups}.
   *
   * @param workload a built-in workload, or a path relative to the scenario's file
   * @param count how many such groups there are, or zero for one that keeps its plain name
   * @param shared whether every process maps all of the memory, rather than a part of its own
   * @param growsAt when its processes take their memory, at {@code start} or later
   * @param processLifetime how long a process runs before another replaces it, or zero for ever
   */
  public record Tenant(
      String name,
      String workload,
      @Nullable Boolean hugePages,
      int socket,
      int count,
      int processes,
      boolean shared,
      long start,
      long growsAt,
      long processLifetime,
      Path file,
      int line) {
    public List<String> groupNames() {
      return count == 0
          ? List.of(name)
          : IntStream.rangeClosed(1, count).mapToObj(copy -> name + ":" + copy).toList();
    }

    public BadInputException error(String cause) {
      return BadInputException.at(file, line, cause);
    }
  }

  public Scenario withConfig(Config next) {
    return new Scenario(duration, sockets, fastBytes, slowBytes, next, tenants, swapBytes);
  }
}
