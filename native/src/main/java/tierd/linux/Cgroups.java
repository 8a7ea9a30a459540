package tierd.linux;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/** Finds cgroups and their processes on v2, v1 and hybrid hosts. */
public record Cgroups(Path mount) {
  private static final int MOST_EMPTY = 1024;
  private static final List<String> V1_HIERARCHIES =
      List.of("memory", "unified", "systemd", "cpuset");

  /** A cgroup that a glob matched, with the processes in it and below it; all, if {@code whole}. */
  public record Match(String path, int depth, Set<Integer> pids, boolean whole) {
    public Match(String path, int depth, Set<Integer> pids) {
      this(path, depth, pids, true);
    }
  }

  /** Returns {@code v2}, {@code v1}, {@code hybrid} or {@code none}. */
  public String mode() {
    if (Files.exists(mount.resolve("cgroup.controllers"))) {
      return "v2";
    } else if (Files.isDirectory(mount.resolve("unified"))) {
      return "hybrid";
    }
    return V1_HIERARCHIES.stream().anyMatch(name -> Files.isDirectory(mount.resolve(name)))
        ? "v1"
        : "none";
  }

  private List<Path> roots() {
    return mode().equals("v2")
        ? List.of(mount)
        : V1_HIERARCHIES.stream().map(mount::resolve).toList();
  }

  /** Like {@link #find}, without reading which processes are in them. */
  public List<String> paths(CgroupGlob glob) {
    return roots().stream()
        .flatMap(
            root -> glob.expand(root).stream().map(directory -> "/" + root.relativize(directory)))
        .distinct()
        .toList();
  }

  public List<Match> find(CgroupGlob glob) {
    List<Match> matches = new ArrayList<>();
    for (Path root : roots()) {
      List<Path> strays = null;
      for (Path directory : glob.expand(root)) {
        Set<Integer> pids = new TreeSet<>();
        boolean whole =
            CgroupWalk.visit(directory, MOST_EMPTY, cgroup -> addProcesses(cgroup, pids));
        String name = String.valueOf(directory.getFileName());
        if (name.contains("kubepods") && name.endsWith(".slice")) {
          strays = strays == null ? strayContainers(root) : strays;
          String stem = name.substring(0, name.length() - ".slice".length());
          for (Path stray : strays) {
            String own = stray.getFileName().toString();
            if (own.startsWith(stem + "-") || own.startsWith(name + ":")) {
              whole &= CgroupWalk.visit(stray, MOST_EMPTY, cgroup -> addProcesses(cgroup, pids));
            }
          }
        }
        // Processes outside our pid namespace are listed as zero.
        pids.remove(0);
        matches.add(
            new Match(
                "/" + root.relativize(directory),
                directory.getNameCount() - root.getNameCount(),
                pids,
                whole));
      }
    }
    return matches;
  }

  /**
   * A runtime that does not use systemd, under a kubelet that does, leaves each pod's slice empty.
   * It puts the containers beside or below itself, named {@code SLICE:cri-containerd:ID}.
   */
  public List<String> strayContainers() {
    return roots().stream()
        .flatMap(root -> strayContainers(root).stream().map(stray -> "/" + root.relativize(stray)))
        .distinct()
        .toList();
  }

  private List<Path> strayContainers(Path root) {
    return Stream.of(
            "",
            "/system.slice",
            "/*.slice/{containerd,crio,k3s,k3s-agent,rke2-server,rke2-agent}.service")
        .flatMap(parent -> new CgroupGlob(parent + "/*kubepods*.slice:*:*").expand(root).stream())
        .filter(stray -> !isDelegated("/" + root.relativize(stray)))
        .toList();
  }

  private static boolean addProcesses(Path cgroup, Set<Integer> pids) {
    List<String> listed = KernelText.words(SystemFiles.readOrEmpty(cgroup.resolve("cgroup.procs")));
    listed.forEach(pid -> pids.add((int) KernelText.number(pid, 0)));
    return !listed.isEmpty();
  }

  /** Returns whether a cgroup has been handed to a user other than the owner of the hierarchy. */
  public boolean isDelegated(String path) {
    for (Path root : roots()) {
      try {
        if (!Files.getAttribute(Path.of(root + path), "unix:uid")
            .equals(Files.getAttribute(root, "unix:uid"))) {
          return true;
        }
      } catch (IOException | InvalidPathException absent) {
        // It is in another hierarchy.
      }
    }
    return false;
  }

  /** Returns the memory charged to a matched cgroup, or -1 if it has no v2 memory controller. */
  public long chargedBytes(String path) {
    try {
      Path file = mount.resolve(path.substring(1)).resolve("memory.current");
      return KernelText.number(SystemFiles.readOrEmpty(file), -1);
    } catch (InvalidPathException undecodable) {
      return -1;
    }
  }
}
