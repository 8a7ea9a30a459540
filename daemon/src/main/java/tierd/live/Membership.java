package tierd.live;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import tierd.host.PodSelector;
import tierd.host.Selector;
import tierd.linux.CgroupGlob;
import tierd.linux.Cgroups;
import tierd.pods.PodSource;
import tierd.text.Text;

/**
 * Gives each process to the one group whose pattern describes it most specifically. A tenant
 * chooses its pods' annotations and the names of the cgroups below its own, so neither gets it out
 * of a group that is meant to hold it.
 */
final class Membership {
  /** Keeps metrics bounded however many cgroups a split group matches. */
  private static final int MOST_SPLIT_GROUPS = 500;

  /** A group's pids, with notes on what it lost to others. */
  static final class Roll {
    final String selector;
    final Set<Integer> pids = new TreeSet<>();
    final List<String> cgroups = new ArrayList<>();
    final Set<String> notes = new TreeSet<>();

    /** The namespace, pod and container, for a split group that lies within a pod. */
    Map<String, String> pod = Map.of();

    Roll(String selector) {
      this.selector = selector;
    }
  }

  /** At one depth, naming a pod beats any glob. */
  private static final int NAMED_POD = 1 << 20;

  /**
   * A group's match of some processes.
   *
   * @param glob what matched, or null for a pid or a pod
   * @param asked whether the pod's annotation asks for the group
   * @param onlyIfAsked whether the group takes no other pods
   */
  private record Claim(
      String group,
      Selector selector,
      Cgroups.Match match,
      @Nullable CgroupGlob glob,
      boolean asked,
      boolean onlyIfAsked) {
    int specificity() {
      return glob == null ? NAMED_POD : glob.literalLength();
    }
  }

  private final Cgroups cgroups;
  private final PodCgroups pods;
  private final Map<String, Roll> rolls = new LinkedHashMap<>();
  private final Set<String> outdone = new HashSet<>();
  private final List<Claim> claims = new ArrayList<>();
  private final Map<String, Boolean> delegated = new HashMap<>();

  private Membership(Cgroups cgroups, PodSource source) {
    this.cgroups = cgroups;
    pods = new PodCgroups(cgroups, source);
  }

  static Map<String, Roll> of(List<Selector> selectors, Cgroups cgroups, PodSource source) {
    Membership membership = new Membership(cgroups, source);
    selectors.stream()
        .filter(selector -> !selector.split())
        .forEach(selector -> membership.roll(selector.name(), selector));
    selectors.forEach(membership::claim);
    membership.settle();
    return membership.rolls;
  }

  private Roll roll(String name, Selector selector) {
    return rolls.computeIfAbsent(name, unseen -> new Roll(selector.name()));
  }

  private static boolean holdsTenants(Selector selector) {
    return selector.limited() || !selector.podsMayOptOut();
  }

  private void settle() {
    // The sort is stable, so a tie goes to the group defined first.
    claims.sort(
        Comparator.<Claim>comparingInt(claim -> claim.match().depth())
            .thenComparingInt(Claim::specificity)
            .reversed());
    Map<Integer, List<Claim>> byPid = new HashMap<>();
    for (Claim claim : claims) {
      claim
          .match()
          .pids()
          .forEach(pid -> byPid.computeIfAbsent(pid, first -> new ArrayList<>(1)).add(claim));
    }
    byPid.forEach((pid, rivals) -> roll(winnerAmong(rivals)).pids.add(pid));
    // A split group's wider pattern is there for what its narrower ones leave.
    outdone.removeIf(name -> !requireNonNull(rolls.get(name)).pids.isEmpty());
    rolls.keySet().removeAll(outdone);
  }

  private Roll roll(Claim claim) {
    return roll(claim.group(), claim.selector());
  }

  /** The claims are in order, the most specific first. */
  private Claim winnerAmong(List<Claim> rivals) {
    if (rivals.size() == 1) {
      return rivals.get(0);
    }
    List<Claim> valid =
        rivals.stream()
            .filter(claim -> rivals.stream().noneMatch(holder -> isEscape(claim, holder)))
            .toList();
    Claim unasked =
        valid.stream().filter(claim -> !claim.onlyIfAsked()).findFirst().orElse(valid.get(0));
    Claim winner =
        unasked.selector().podsMayOptOut()
            ? valid.stream()
                .filter(claim -> claim.asked() && claim.match().depth() >= unasked.match().depth())
                .findFirst()
                .orElse(unasked)
            : unasked;
    for (Claim loser : rivals) {
      if (loser.selector().equals(winner.selector())) {
        if (!loser.group().equals(winner.group())
            && !loser.group().equals(loser.selector().name())) {
          outdone.add(loser.group());
        }
      } else {
        boolean held =
            !valid.contains(loser) || (loser.asked() && !winner.selector().podsMayOptOut());
        roll(loser)
            .notes
            .add(
                "overlaps group '"
                    + winner.group()
                    + "', which "
                    + (held
                        ? "its tenants may not leave by an annotation or a cgroup's name"
                        : "is more specific and takes those processes"));
      }
    }
    return winner;
  }

  private boolean isEscape(Claim claim, Claim holder) {
    return holdsTenants(holder.selector())
        && claim.glob() != null
        && isTenantsChoice(claim.match().path(), claim.glob(), holder.match().depth());
  }

  /**
   * Returns whether a glob reached a cgroup through one, at a depth or below, whose children a
   * tenant may name and which the glob does not spell out.
   */
  private boolean isTenantsChoice(String path, CgroupGlob glob, int depth) {
    List<String> levels = List.of(path.split("/", -1));
    for (int level = Math.max(1, depth); level < levels.size() - 1; level++) {
      String name = levels.get(level);
      if (!glob.spells(name)
          && (!Tenants.isManaged(name)
              || delegated.computeIfAbsent(
                  String.join("/", levels.subList(0, level + 1)), cgroups::isDelegated))) {
        return true;
      }
    }
    return false;
  }

  private void claim(Selector selector) {
    if (selector.pid() != 0) {
      Cgroups.Match process = new Cgroups.Match("", Integer.MAX_VALUE, Set.of(selector.pid()));
      claims.add(new Claim(selector.name(), selector, process, null, false, false));
      return;
    }
    Claimant claimant = new Claimant(selector);
    for (String pattern : selector.cgroups()) {
      CgroupGlob glob = new CgroupGlob(pattern);
      cgroups.find(glob).forEach(match -> claimant.claim(match, match.path(), glob, false, false));
    }
    for (PodSelector chooser : selector.pods()) {
      for (PodCgroups.Place place : pods.chosenBy(chooser, selector.name())) {
        claimant.claim(
            place.cgroup(),
            place.title(),
            null,
            place.pod().asksFor(selector.name()),
            chooser.optIn());
      }
      claimant.notes.addAll(pods.notesOn(chooser));
    }
    if (claimant.names.isEmpty() && !claimant.leftUnheard) {
      claimant.notes.add(
          selector.pods().isEmpty()
              ? "no cgroup matches " + String.join(" or ", selector.cgroups()) + " yet"
              : "no pod on this node matches yet");
    }
    if (claimant.leftUnheard) {
      claimant.notes.add(
          "some pods are left alone until the Kubernetes API server has listed them");
    }
    if (!claimant.notes.isEmpty()) {
      roll(selector.name(), selector).notes.addAll(claimant.notes);
    }
  }

  /** Makes one selector's claims. */
  private final class Claimant {
    final Set<String> names = new HashSet<>();
    final Set<String> notes = new TreeSet<>();
    boolean leftUnheard;

    private final Selector selector;
    private final Set<Integer> optedOut;
    private final Set<Integer> unheard;
    private final Map<Integer, List<Exclusion>> exclusions = new HashMap<>();

    private record Exclusion(String path, CgroupGlob glob) {}

    Claimant(Selector selector) {
      this.selector = selector;
      optedOut = selector.podsMayOptOut() ? pods.optedOut() : Set.of();
      unheard = pods.unheard(selector.podsMayOptOut());
      for (String pattern : selector.exclude()) {
        CgroupGlob glob = new CgroupGlob(pattern);
        for (Cgroups.Match match : cgroups.find(glob)) {
          Exclusion exclusion = new Exclusion(match.path(), glob);
          match
              .pids()
              .forEach(
                  pid ->
                      exclusions.computeIfAbsent(pid, first -> new ArrayList<>()).add(exclusion));
        }
      }
    }

    private boolean isExcluded(int pid, int depth) {
      return exclusions.getOrDefault(pid, List.of()).stream()
          .anyMatch(by -> !holdsTenants(selector) || !isTenantsChoice(by.path(), by.glob(), depth));
    }

    void claim(
        Cgroups.Match match,
        String title,
        @Nullable CgroupGlob glob,
        boolean asked,
        boolean onlyIfAsked) {
      Set<Integer> pids = new TreeSet<>(match.pids());
      pids.removeIf(pid -> optedOut.contains(pid) || isExcluded(pid, match.depth()));
      leftUnheard |= pids.removeIf(unheard::contains);
      if (pids.isEmpty() && !match.pids().isEmpty()) {
        return;
      }
      String own = selector.name() + ":" + title;
      boolean splits =
          selector.split() && (names.contains(own) || names.size() < MOST_SPLIT_GROUPS);
      String name = splits ? own : selector.name();
      names.add(name);
      Roll roll = roll(name, selector);
      roll.cgroups.add(match.path());
      roll.pod = splits ? pods.describe(match.path()) : Map.of();
      if (!match.whole()) {
        roll.notes.add(
            Text.quote(match.path())
                + " has too many cgroups below it, and processes in some are not tiered; set its"
                + " cgroup.max.descendants");
      }
      claims.add(
          new Claim(
              name,
              selector,
              new Cgroups.Match(match.path(), match.depth(), pids),
              glob,
              asked,
              onlyIfAsked));
    }
  }
}
