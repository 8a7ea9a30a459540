package tierd.live;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import tierd.host.Selector;
import tierd.linux.Cgroups;
import tierd.pods.PodSource;

class MembershipTest {
  @TempDir Path mount;

  private void cgroup(String path, String pids) throws IOException {
    Files.writeString(Files.createDirectories(mount.resolve(path)).resolve("cgroup.procs"), pids);
  }

  private Map<String, Set<Integer>> members(Selector... selectors) {
    Map<String, Set<Integer>> members = new TreeMap<>();
    Membership.of(
            List.of(selectors), new Cgroups(mount), PodSource.of(Map.of(), mount.resolve("logs")))
        .forEach((name, roll) -> members.put(name, roll.pids));
    return members;
  }

  private static Selector glob(String name, String pattern) {
    return new Selector(name, List.of(pattern), 0, false);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "memory/", "unified/", "systemd/"})
  void theMostSpecificGroupWinsInEveryMode(String hierarchy) throws IOException {
    cgroup(hierarchy + "system.slice/cron.service", "1\n");
    cgroup(hierarchy + "system.slice/redis-a.service/worker", "2\n0\n");
    cgroup(hierarchy + "system.slice/redis-b.service", "3\n");
    Files.createFile(mount.resolve(hierarchy + "cgroup.controllers"));
    assertThat(
            members(
                glob("all", "/system.slice"),
                glob("redis", "/system.slice/redis*"),
                glob("b", "/system.slice/redis-b.service"),
                glob("later", "/none")))
        .isEqualTo(Map.of("all", Set.of(1), "redis", Set.of(2), "b", Set.of(3), "later", Set.of()));
  }

  @Test
  void oddNamesMatchLiterallyAndSplitIntoGroups() throws IOException {
    Files.createFile(mount.resolve("cgroup.controllers"));
    cgroup("pods/job[1", "1");
    cgroup("pods/a\\x2db", "2");
    assertThat(members(glob("a", "/pods/job[1"), glob("b", "/**/a\\x2d*")))
        .isEqualTo(Map.of("a", Set.of(1), "b", Set.of(2)));
    assertThat(members(new Selector("pod", List.of("/pods/*"), 0, true)))
        .isEqualTo(Map.of("pod:/pods/job[1", Set.of(1), "pod:/pods/a\\x2db", Set.of(2)));
  }

  private static Selector limited(String name, String pattern, String... exclude) {
    return new Selector(
        name, List.of(pattern), 0, false, false, List.of(), List.of(exclude), true, true);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/**/postgresql*.service",
        "/system.slice/*/postgresql*",
        "/system.slice/**/postgresql*.service"
      })
  void aTenantCannotLeaveItsLimitByNamingACgroup(String database) throws IOException {
    Files.createFile(mount.resolve("cgroup.controllers"));
    cgroup("system.slice/system-postgresql.slice/postgresql@15.service", "1");
    cgroup("system.slice/tenant.service/postgresql.service", "2");
    cgroup("system.slice/tenant.service/own.slice/postgresql.service", "3");
    cgroup("system.slice/tenant.service/spared", "4");
    assertThat(members(limited("capped", "/system.slice/*", "/**/spared"), glob("db", database)))
        .isEqualTo(Map.of("capped", Set.of(2, 3, 4), "db", Set.of(1)));
  }

  @Test
  void theOperatorCanStillNameWhatIsInsideATenant() throws IOException {
    Files.createFile(mount.resolve("cgroup.controllers"));
    cgroup("system.slice/a.service/db", "1");
    cgroup("system.slice/b.service/db", "2");
    assertThat(members(limited("capped", "/system.slice"), glob("db", "/**/{a,c}.service/*")))
        .isEqualTo(Map.of("capped", Set.of(2), "db", Set.of(1)));
    assertThat(members(glob("free", "/system.slice"), glob("db", "/**/db")))
        .isEqualTo(Map.of("free", Set.of(), "db", Set.of(1, 2)));
  }

  @Test
  void aFloodOfCgroupsHidesNoNeighbourAndIsNamed() throws IOException {
    Files.createFile(mount.resolve("cgroup.controllers"));
    for (int i = 0; i < 1500; i++) {
      Files.createDirectories(mount.resolve("all/a-flood/" + i));
    }
    cgroup("all/neighbour/deep/down/here", "1");
    Membership.Roll roll =
        Membership.of(List.of(glob("g", "/all")), new Cgroups(mount), PodSource.of(Map.of(), mount))
            .get("g");
    assertThat(roll.pids).containsExactly(1);
    assertThat(roll.notes.toString()).contains("too many cgroups");
  }
}
