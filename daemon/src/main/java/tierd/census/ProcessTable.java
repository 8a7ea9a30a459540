package tierd.census;

import static tierd.host.Units.SECOND;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import tierd.host.Census;
import tierd.host.Selector;
import tierd.host.internal.FairQueue;
import tierd.host.internal.SkippedException;

/**
 * The census: keeps a snapshot of every process, a bounded amount of work at a time.
 *
 * <p>New and changed processes are read first, the largest change first, out of the round's burst.
 * Change is found cheaply: a cgroup's memory charge says which groups to poll, and a poll says
 * which processes to read. Where there is no charge, all processes are polled in turn. What no
 * change gives away (a cpuset, a binding, where threads run, pages that others moved) is looked at
 * again as CPU time allows. Each of these chores has its own share, so none can starve another.
 * Within each, groups take turns. A process that is stuck or too large is skipped and named.
 *
 * <p>It belongs to one thread.
 */
public final class ProcessTable {
  private static final long LONGEST_ROLL_INTERVAL = 10 * SECOND;
  private static final long ROUTINE_INTERVAL = 2 * SECOND;

  /** Cpusets seldom change, and the largest processes get the most turns. */
  private static final int ROUNDS_FOR_ALL_DETAILS = 60;

  private static final int FEWEST_DETAILS = 16;

  /** With this many processes still to read, estimates will do. */
  private static final int CROWD = 100;

  /**
   * Of the routine's CPU time, each group may spend so much on readings, or its equal part if more.
   */
  private static final double LEAST_GROUP_SHARE = 0.25;

  private final ProcessSource source;
  private final Outsiders outsiders;
  private final Chore rollCall = new Chore(0.25);
  private final Chore polls = new Chore(0.55);
  private final Chore details = new Chore(0.1);
  private final Chore recounts = new Chore(0.1);
  private final Map<Integer, KnownProcess> processes = new HashMap<>();
  private final FairQueue<KnownProcess> newcomers = byGroup();
  private final FairQueue<KnownProcess> suspects = byGroup();
  private final FairQueue<KnownProcess> uncharged = byGroup();
  private final Set<KnownProcess> skipped = new LinkedHashSet<>();
  private final Set<KnownProcess> changed = new LinkedHashSet<>();
  private final Queue<KnownProcess> byDetailsTurn =
      new PriorityQueue<>(
          Comparator.<KnownProcess>comparingDouble(process -> process.detailsTurn)
              .thenComparingInt(process -> process.pid));
  private Map<String, KnownGroup> groups = Map.of();
  private List<Selector> selectors = List.of();
  private long rolledAt;
  private long routineAt;
  private double detailsClock;
  private boolean unfinished;

  public ProcessTable(ProcessSource source) {
    this.source = source;
    outsiders = new Outsiders(source);
  }

  private static FairQueue<KnownProcess> byGroup() {
    return new FairQueue<>(process -> process.group);
  }

  /** Names the processes in no group that the census has had to pass over. */
  public List<String> notesOnOutsiders() {
    SkipNotes notes = new SkipNotes();
    source.stuckPids().stream()
        .filter(pid -> pid > 0 && !processes.containsKey(pid))
        .forEach(pid -> notes.add("process " + pid, stuckCause()));
    outsiders.excesses().forEach((pid, excess) -> notes.add("process " + pid, excess));
    return notes.toList();
  }

  private static String stuckCause() {
    return String.valueOf(SkippedException.stuck().getMessage());
  }

  /** Returns whether the last round left new or changed processes unread, or new segments. */
  public boolean isUnfinished() {
    return unfinished || outsiders.isSettling();
  }

  /** Does one round of work, and returns every group with the processes read so far. */
  public List<Census.Members> update(List<Selector> wanted, Census.Allowance allowance) {
    long now = source.nanos();
    List.of(rollCall, polls, details, recounts)
        .forEach(chore -> chore.earn(allowance.routineShare(), now));
    // A round that only carries on from the last leaves the routine to its usual pace.
    boolean routine = !isUnfinished() || now - routineAt >= ROUTINE_INTERVAL;
    if (!wanted.equals(selectors)
        || (routine && rollCall.hasCredit())
        || now - rolledAt >= LONGEST_ROLL_INTERVAL) {
      rollCall.run(source, () -> callRoll(wanted));
    }
    double groupShare = Math.max(LEAST_GROUP_SHARE, 1.0 / Math.max(1, groups.size()));
    groups
        .values()
        .forEach(group -> group.readings.earn(groupShare * allowance.routineShare(), now));
    if (routine) {
      routineAt = now;
      retrySkipped();
      poll();
      readDetails();
    }
    readChanged(allowance.burstNanos());
    if (routine) {
      recount(now);
    }
    skipped.addAll(Footprints.enforce(groups.values()));
    return members(now, allowance.burstNanos());
  }

  /** Does some reading of a process, unless it is being skipped. */
  private void attempt(KnownProcess process, Runnable reading) {
    try {
      if (!process.isSkipped()) {
        reading.run();
      }
    } catch (SkippedException cause) {
      process.skip(cause);
      skipped.add(process);
    }
  }

  private void retrySkipped() {
    skipped.removeIf(process -> !isEnrolled(process));
    for (KnownProcess process : List.copyOf(skipped)) {
      if (!process.isSkipped()) {
        suspects.add(process);
        if (process.excess().isEmpty()) {
          skipped.remove(process);
        }
      }
    }
  }

  private Map<KnownGroup, SkipNotes> skipNotes() {
    Map<KnownGroup, SkipNotes> notes = new HashMap<>();
    BiConsumer<KnownProcess, String> note =
        (process, cause) ->
            notes
                .computeIfAbsent(process.group, first -> new SkipNotes())
                .add(process.title(), cause);
    source.stuckPids().stream()
        .map(processes::get)
        .filter(Objects::nonNull)
        .forEach(process -> note.accept(process, stuckCause()));
    skipped.stream()
        .filter(process -> !process.excess().isEmpty())
        .forEach(process -> note.accept(process, process.excess()));
    return notes;
  }

  private List<Census.Members> members(long now, long burstNanos) {
    Map<String, Integer> groupsMapping = new HashMap<>();
    groups
        .values()
        .forEach(
            group ->
                group.objects().forEach(object -> groupsMapping.merge(object, 1, Integer::sum)));
    groupsMapping.values().removeIf(count -> count > 1);
    // A process that is in a group and has not been read yet could be mapping anything.
    if (!unfinished) {
      outsiders.look(groupsMapping.keySet(), processes::containsKey, burstNanos);
    }
    List<Census.Members> members = new ArrayList<>();
    Map<KnownGroup, SkipNotes> skips = skipNotes();
    for (KnownGroup group : groups.values()) {
      Set<String> own = new HashSet<>(group.objects());
      own.removeIf(
          object -> !groupsMapping.containsKey(object) || !outsiders.unmapped().contains(object));
      members.add(
          group.members(
              now, own, skips.getOrDefault(group, new SkipNotes()).toList(), this::readAgain));
    }
    return members;
  }

  private void readAgain(KnownProcess process) {
    process.distrustLayout();
    changed.add(process);
  }

  private void callRoll(List<Selector> wanted) {
    selectors = wanted;
    rolledAt = source.nanos();
    Map<String, KnownGroup> before = new HashMap<>(groups);
    groups = new LinkedHashMap<>();
    List<KnownProcess> leavers = new ArrayList<>();
    for (ProcessSource.Roll roll : source.rollCall(wanted)) {
      KnownGroup known = before.remove(roll.name());
      KnownGroup group = known == null ? new KnownGroup(roll) : known;
      groups.put(roll.name(), group);
      group.roll = roll;
      if (group.takeChargeChange()) {
        group.processes.values().forEach(suspects::add);
      }
      if (!group.processes.keySet().equals(roll.pids())) {
        group.processes.values().stream()
            .filter(process -> !roll.pids().contains(process.pid))
            .forEach(leavers::add);
        roll.pids().forEach(pid -> enrol(pid, group));
        group.processes.keySet().retainAll(roll.pids());
        group.markChanged();
      }
    }
    before.values().forEach(gone -> leavers.addAll(gone.processes.values()));
    leavers.forEach(process -> processes.remove(process.pid, process));
    if (!leavers.isEmpty()) {
      byDetailsTurn.removeIf(process -> !isEnrolled(process));
      suspects.removeIf(process -> !isEnrolled(process));
    }
  }

  private void enrol(int pid, KnownGroup group) {
    if (!group.processes.containsKey(pid)) {
      KnownProcess process = new KnownProcess(pid, group, source);
      process.detailsTurn = detailsClock;
      group.processes.put(pid, process);
      processes.put(pid, process);
      newcomers.add(process);
    }
  }

  private boolean isEnrolled(KnownProcess process) {
    return process.equals(processes.get(process.pid));
  }

  private void poll() {
    drain(suspects, polls);
    groups.values().stream()
        .filter(group -> !group.hasCharge() && !uncharged.hasItemsOf(group))
        .toList()
        .forEach(
            group ->
                group.processes.values().stream()
                    .filter(process -> !newcomers.contains(process))
                    .forEach(uncharged::add));
    drain(uncharged, polls);
  }

  private void drain(FairQueue<KnownProcess> queue, Chore chore) {
    while (!queue.isEmpty() && chore.hasCredit()) {
      KnownProcess process = queue.remove();
      chore.run(source, () -> pollOne(process));
    }
  }

  private void pollOne(KnownProcess process) {
    if (isEnrolled(process)) {
      attempt(process, process::readVitals);
      if (process.hasChanged()) {
        changed.add(process);
      }
    }
  }

  /** Turns come in proportion to the square root of size, so that small processes get some. */
  private void readDetails() {
    List<KnownProcess> served = new ArrayList<>();
    int most = Math.max(FEWEST_DETAILS, processes.size() / ROUNDS_FOR_ALL_DETAILS);
    while (!byDetailsTurn.isEmpty()
        && served.size() < most
        && (served.isEmpty() || details.hasCredit())) {
      KnownProcess process = byDetailsTurn.remove();
      if (isEnrolled(process)) {
        detailsClock = process.detailsTurn;
        long cost =
            details.run(
                source,
                () -> {
                  pollOne(process);
                  attempt(process, process::readDetails);
                });
        process.detailsTurn += (cost + 1) / Math.sqrt(1.0 + process.residentBytes());
        served.add(process);
      }
    }
    byDetailsTurn.addAll(served);
  }

  private void readChanged(long burstNanos) {
    long start = source.cpuNanos();
    // Half the burst at most, so that a flood of new processes leaves time to read the largest.
    takeWhileBefore(
        newcomers,
        start + burstNanos / 2,
        process -> {
          pollOne(process);
          byDetailsTurn.add(process);
        });
    changed.removeIf(process -> !isEnrolled(process) || !process.hasChanged());
    FairQueue<KnownProcess> urgent = byGroup();
    changed.stream()
        .filter(process -> !process.isSkipped() && process.group.readings.hasCredit())
        .map(process -> Map.entry(process, process.urgency()))
        .filter(entry -> entry.getValue() > 0)
        .sorted(Map.Entry.<KnownProcess, Double>comparingByValue().reversed())
        .forEach(entry -> urgent.add(entry.getKey()));
    // Walking a large process can wait for the recounts; its estimate will do for now.
    takeWhileBefore(
        urgent,
        start + burstNanos,
        process -> readLayout(process, 0, urgent.size() + newcomers.size() > CROWD));
    newcomers.removeIf(process -> !isEnrolled(process));
    unfinished = !newcomers.isEmpty() || !urgent.isEmpty();
  }

  private void readLayout(KnownProcess process, long cpuDeadline, boolean hurried) {
    if (process.group.readings.hasCredit()) {
      process.group.readings.run(
          source, () -> attempt(process, () -> process.readLayout(cpuDeadline, hurried)));
    }
  }

  private void takeWhileBefore(
      FairQueue<KnownProcess> queue, long cpuDeadline, Consumer<KnownProcess> action) {
    while (!queue.isEmpty() && source.cpuNanos() < cpuDeadline) {
      action.accept(queue.remove());
    }
  }

  private void recount(long now) {
    if (!recounts.hasCredit()) {
      return;
    }
    Queue<KnownProcess> due =
        new PriorityQueue<>(
            Comparator.comparingLong(KnownProcess::trustedUntil)
                .thenComparingInt(process -> process.pid));
    processes.values().stream()
        .filter(process -> process.trustedUntil() <= now && process.group.readings.hasCredit())
        .forEach(due::add);
    while (!due.isEmpty() && recounts.hasCredit()) {
      KnownProcess process = due.remove();
      long cpuDeadline = source.cpuNanos() + recounts.creditNanos();
      recounts.run(
          source,
          () -> {
            attempt(process, process::readVitals);
            readLayout(process, cpuDeadline, false);
          });
    }
  }
}
