package tierd.live;

import static tierd.host.Units.PAGE;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import tierd.census.ProcessSource;
import tierd.host.Mapping;
import tierd.host.OtherUser;
import tierd.host.ProcessSnapshot;
import tierd.host.RunSink;
import tierd.host.Selector;
import tierd.host.Units;
import tierd.host.internal.SkippedException;
import tierd.linux.FileHandle;
import tierd.linux.ProcessFiles;
import tierd.linux.SystemFiles;
import tierd.linux.TierdModule;

/**
 * The census's facts about cached files. Each is a member of the first group that is seen to have
 * it open, and is counted as a process is. It stays one after it is closed, while it has any cache.
 */
final class CacheSource {
  private static final int MOST_FILES_IN_A_GROUP = 2048;
  private static final int PROBES = 64;

  private final SystemFiles system;
  private final PageCache cache;
  private final FileFinder finder;
  private final TenantCalls calls;

  /** A tenant that knew where the probes fall could make a few pages look like terabytes. */
  private final long salt = System.nanoTime();

  private final Map<FileHandle.Identity, Integer> numbers = new HashMap<>();
  private final Map<String, Set<Integer>> numbersByGroup = new HashMap<>();

  /** By file number. Containers reach one file of their image through an overlay each. */
  private final Map<Integer, Long> cacheIds = new HashMap<>();

  private Map<Integer, String> groupsByPid = Map.of();
  private int lastNumber;

  CacheSource(SystemFiles system, PageCache cache) {
    this.system = system;
    this.cache = cache;
    calls = TenantCalls.of(system);
    finder = new FileFinder(system, this::enrol);
  }

  /** Adds each group's files to its processes. */
  void join(Map<String, Membership.Roll> rolls, List<Selector> selectors) {
    Set<String> wanted =
        selectors.stream()
            .filter(Selector::withCache)
            .map(Selector::name)
            .collect(Collectors.toSet());
    groupsByPid = new HashMap<>();
    rolls.forEach(
        (name, roll) -> {
          if (wanted.contains(roll.selector)) {
            roll.pids.forEach(pid -> groupsByPid.put(pid, name));
          }
        });
    for (CachedFile file : List.copyOf(cache.files.values())) {
      Membership.Roll roll = rolls.get(file.group());
      if (roll == null || roll.pids.isEmpty() || !wanted.contains(roll.selector)) {
        forget(file);
      } else if (!roll.pids.contains(file.holder().pid())) {
        cache.files.put(
            file.id().pid(), file.heldBy(new ProcessFiles(system, Collections.min(roll.pids))));
      }
    }
    finder.round(groupsByPid);
    rolls.forEach((name, roll) -> roll.pids.addAll(numbersByGroup.getOrDefault(name, Set.of())));
  }

  private void enrol(
      ProcessFiles holder, String descriptor, String path, FileHandle.Identity identity) {
    String group = groupsByPid.get(holder.pid());
    CachedFile known = cache.files.get(numbers.getOrDefault(identity, 0));
    if (group == null || (known != null && !known.group().equals(group))) {
      return;
    }
    ProcessSnapshot.Id id = known != null ? known.id() : ProcessSnapshot.Id.ofFile(++lastNumber);
    CachedFile found = new CachedFile(id, group, identity, holder, descriptor, path);
    if (known == null) {
      if (numbersByGroup.getOrDefault(group, Set.of()).size() >= MOST_FILES_IN_A_GROUP) {
        return;
      }
      Size size = sizeOf(found);
      if (size.cached() == 0 || (size.cacheId() != 0 && cacheIds.containsValue(size.cacheId()))) {
        return;
      }
      cacheIds.put(id.pid(), size.cacheId());
    }
    cache.files.put(id.pid(), found);
    numbers.put(identity, id.pid());
    numbersByGroup.computeIfAbsent(group, unseen -> new TreeSet<>()).add(id.pid());
  }

  private void forget(CachedFile file) {
    cache.forget(file.id().pid());
    numbers.remove(file.identity());
    cacheIds.remove(file.id().pid());
    numbersByGroup.computeIfPresent(
        file.group(),
        (group, members) -> members.remove(file.id().pid()) && members.isEmpty() ? null : members);
  }

  /** All zeros for a file that has gone. */
  private record Size(long length, long cached, long cacheId) {}

  /** Estimates from probes that are always the same, so that only a change changes the answer. */
  private Size sizeOf(CachedFile cached) {
    return calls.read(
        cached.holder().pid(),
        () -> {
          Size[] size = {new Size(0, 0, 0)};
          cached.use((file, bound) -> size[0] = probe(file, bound));
          return size[0];
        });
  }

  private Size probe(FileHandle file, int bound) {
    TierdModule requests = ModulePages.REQUESTS.get();
    long length = Units.alignUp(Math.min(file.bytes(), TierdModule.USER_SPACE_END), PAGE);
    long[] offsets = new long[PROBES];
    Arrays.setAll(offsets, i -> (long) ((i + Units.uniform(salt + i)) * length / PROBES));
    int[] states = new int[PROBES];
    requests.sample(bound, offsets, 0, PROBES, states, false);
    long hits = Arrays.stream(states).filter(state -> state != 0).count();
    // The probes can miss a small part of a large file.
    long cached = hits > 0 ? hits * length / PROBES : requests.hasPages(bound) ? PAGE : 0;
    return new Size(length, cached, requests.cacheId(bound));
  }

  /** Forgets a file that has gone or has no cache left; its use will bring it back. */
  ProcessSource.@Nullable Vitals vitals(int number) {
    CachedFile file = cache.files.get(number);
    if (file == null) {
      return null;
    }
    BooleanSupplier hasMoved = cache.watchMoves(number);
    Size size = sizeOf(file);
    if (size.cached() > 0) {
      cacheIds.put(number, size.cacheId());
      return new ProcessSource.Vitals(file.id(), file.path(), size.cached(), size.length());
    } else if (hasMoved.getAsBoolean()) {
      throw SkippedException.stuck();
    }
    forget(file);
    return null;
  }

  /** A file's cache keeps to the cpuset and the memory policy of the process that reads it. */
  BitSet allowedNodes(int number) {
    CachedFile file = cache.files.get(number);
    if (file == null) {
      return new BitSet();
    }
    return calls.read(
        file.holder().pid(),
        () -> {
          BitSet allowed = file.holder().confinement().nodes();
          BitSet bound = ModulePages.REQUESTS.get().boundNodesOf(file.holder());
          if (bound != null) {
            allowed.and(bound);
          }
          return allowed;
        });
  }

  ProcessSource.Memory openMemory(int number) {
    GuardedPages guarded = cache.pagesOf(number);
    return new ProcessSource.Memory() {
      @Override
      public List<ProcessSource.Region> regions() {
        CachedFile file = cache.files.get(number);
        long length = file == null ? 0 : sizeOf(file).length();
        return length == 0
            ? List.of()
            : List.of(
                new ProcessSource.Region(
                    new Mapping(0, length, null), false, null, OtherUser.NONE));
      }

      @Override
      public void locate(ProcessSource.Region region, long start, long end, RunSink sink) {
        Runs.relay(
            calls,
            guarded.pid().getAsInt(),
            runs -> guarded.pages().locate(start, end, runs),
            sink);
      }

      @Override
      public void sample(long[] addresses, int[] states) {
        System.arraycopy(
            guarded.statesOf(addresses.clone(), false), 0, states, 0, addresses.length);
      }

      @Override
      public void close() {}
    };
  }
}
