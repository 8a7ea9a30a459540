package tierd.live;

import java.util.List;
import java.util.regex.Pattern;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;

/** Tells from cgroups' names where the host's part of the tree ends and a tenant's begins. */
final class Tenants {
  /** systemd and the kubelet make the children of these. Below any other, a tenant may. */
  private static final Pattern MANAGED =
      Pattern.compile("|\\.\\.|.*\\.slice|kubepods|burstable|besteffort|pod[0-9a-f-]+");

  private Tenants() {}

  static boolean isManaged(String name) {
    return MANAGED.matcher(name).matches();
  }

  /** Returns the service, login or container that a process is in. */
  static String of(ProcessFiles process) {
    String path =
        SystemFiles.readOrEmpty(process.path("cgroup"))
            .lines()
            .filter(line -> line.matches("0::/.+|\\d+:(memory|name=systemd):/.+"))
            .map(line -> line.split(":", 3)[2])
            .findFirst()
            .orElse("/");
    List<String> levels = List.of(path.split("/", -1));
    int last = 1;
    // A top level such as /docker is some manager's too.
    while (last < levels.size() - 1
        && (isManaged(levels.get(last)) || (last == 1 && !levels.get(1).contains(".")))) {
      last++;
    }
    return String.join("/", levels.subList(0, last + 1));
  }
}
