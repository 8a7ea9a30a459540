package tierd.service;

import static tierd.host.Units.MIB;

import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tierd.config.Config;
import tierd.engine.internal.Controls;
import tierd.engine.internal.Holds;
import tierd.status.Status;
import tierd.text.BadInputException;
import tierd.text.Text;

/**
 * Answers {@code pause}, {@code resume}, {@code restore}, {@code drain} and {@code explain}. Each
 * runs on its client's thread, and returns when its work is done.
 */
final class Interventions {
  static final Set<String> VERBS =
      Set.of("pause", "resume", "resume-node", "restore", "drain", "explain", "bytes-on");

  private final Controls controls;
  private final Supplier<Config> config;
  private final HoldsFile file;
  private final boolean dryRun;
  private Holds holds;

  /** Applies the stored holds, so call it before the engine runs. */
  @SuppressWarnings("FutureReturnValueIgnored") // No move can be under way.
  Interventions(Controls controls, Supplier<Config> config, boolean dryRun) {
    this.controls = controls;
    this.config = config;
    this.dryRun = dryRun;
    file = new HoldsFile(config.get().stateDir());
    holds = file.read();
    controls.hold(holds, null);
  }

  List<String> notes() {
    return file.problem().isEmpty() ? List.of() : List.of(file.problem());
  }

  /** The status is null while the daemon starts. */
  ControlSocket.Answer answer(String verb, String subject, @Nullable Status status) {
    try {
      return new ControlSocket.Answer(0, obey(verb, subject, status));
    } catch (BadInputException e) {
      return new ControlSocket.Answer(2, String.valueOf(e.getMessage()));
    } catch (IOException e) {
      return new ControlSocket.Answer(1, String.valueOf(e.getMessage()));
    }
  }

  private String obey(String verb, String subject, @Nullable Status status) throws IOException {
    if (verb.equals("pause") || verb.equals("resume")) {
      String name = subject.isEmpty() ? "" : groupNamed(subject, status);
      change(before -> before.with(name, verb.equals("pause")), name);
      return verb + "d " + (name.isEmpty() ? "all groups" : Text.printable(subject)) + "\n";
    } else if (status == null) {
      throw new IOException("tierd is still starting");
    } else if (dryRun && (verb.equals("restore") || verb.equals("drain"))) {
      throw new IOException("this is a dry run, so nothing can be moved");
    }
    return switch (verb) {
      case "restore" -> restore(groupNamed(subject, status));
      case "drain" -> drain(nodeNamed(subject, status), status);
      case "resume-node" -> resumeNode(nodeNamed(subject, status));
      case "bytes-on" -> String.valueOf(await(controls.bytesOn(nodeNamed(subject, status))));
      default -> explain(groupNamed(subject, status));
    };
  }

  /** The change holds even if it cannot be stored. */
  private synchronized void change(UnaryOperator<Holds> edit, @Nullable String interrupted)
      throws IOException {
    holds = edit.apply(holds);
    await(controls.hold(holds, interrupted));
    try {
      if (!dryRun) {
        file.write(holds);
      }
    } catch (IOException e) {
      throw new IOException(e.getMessage() + "; the change holds only until tierd restarts", e);
    }
  }

  private String restore(String name) throws IOException {
    change(before -> before.with(name, true), name);
    if (!await(controls.restore(name))) {
      throw new IOException("another command has interrupted the restore");
    }
    return "restored and paused " + Text.printable(name) + "\n" + explain(name);
  }

  private String explain(String name) throws IOException {
    String text = await(controls.explain(name));
    return text.isEmpty() ? Text.printable(name) + " has no processes\n" : text;
  }

  private String drain(int node, Status status) throws IOException {
    synchronized (this) {
      Set<Integer> drained = holds.withNode(node, true).drainedNodes();
      if (status.nodes().stream().allMatch(other -> drained.contains(other.node()))) {
        throw new BadInputException("node " + node + " is the only one left to hold memory");
      }
      change(before -> before.withNode(node, true), null);
    }
    if (!await(controls.drain(node))) {
      throw new IOException("another command has interrupted the drain");
    }
    long left = await(controls.bytesOn(node));
    // Counts of libraries and other shared pages lag behind.
    if (left >= 16 * MIB) {
      throw new IOException(
          Text.bytes((double) left)
              + " is still on node "
              + node
              + ": the other nodes are full, or it is bound or pinned there; see 'tierd status'."
              + " Nothing more is put there");
    }
    return "drained node "
        + node
        + "; memory in no group is left for the kernel to move as the node goes offline\n";
  }

  private String resumeNode(int node) throws IOException {
    change(before -> before.withNode(node, false), null);
    return "node " + node + " is in use again\n";
  }

  private synchronized String groupNamed(String typed, @Nullable Status status) {
    Map<String, String> names = new LinkedHashMap<>();
    config.get().groups().forEach(group -> names.put(group.name(), group.name()));
    for (Status.GroupStatus group :
        status == null ? List.<Status.GroupStatus>of() : status.groups()) {
      // As status shows it, with control characters escaped.
      Stream.of(group.title(), Text.printable(group.title()), group.name())
          .forEach(alias -> names.putIfAbsent(alias, group.name()));
    }
    holds.groups().keySet().forEach(name -> names.putIfAbsent(name, name));
    String name = names.get(typed);
    if (name == null) {
      List<String> choices =
          names.keySet().stream().limit(50).map(Text::printable).distinct().toList();
      throw new BadInputException(
          "there is no group " + Text.quote(typed) + Text.suggest(typed, choices));
    }
    return name;
  }

  private synchronized int nodeNamed(String typed, Status status) {
    Set<Integer> nodes = new TreeSet<>(holds.drainedNodes());
    status.nodes().forEach(node -> nodes.add(node.node()));
    return nodes.stream()
        .filter(node -> typed.matches("(?i)(node ?)?0*" + node))
        .findFirst()
        .orElseThrow(
            () ->
                new BadInputException(
                    "there is no memory node " + Text.quote(typed) + "; expected one of " + nodes));
  }

  private static <T> T await(Future<T> result) throws IOException {
    try {
      return result.get();
    } catch (ExecutionException e) {
      throw new IOException("internal error: " + e.getCause(), e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException("tierd is stopping", e);
    }
  }
}
