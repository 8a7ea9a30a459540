package tierd.doctor;

import static tierd.host.Units.MIB;

import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import tierd.config.Config;
import tierd.config.GroupConfig;
import tierd.doctor.internal.Check;
import tierd.doctor.internal.TrackerCheck;
import tierd.linux.Capability;
import tierd.linux.Cgroups;
import tierd.linux.Errno;
import tierd.linux.IdleBitmap;
import tierd.linux.Kdamond;
import tierd.linux.KernelText;
import tierd.linux.MovePages;
import tierd.linux.NumaNodes;
import tierd.linux.SystemFiles;
import tierd.linux.TierdModule;
import tierd.linux.internal.SampleEvent;
import tierd.linux.internal.SoftDirty;
import tierd.linux.internal.SwapSpace;
import tierd.live.Ladders;
import tierd.live.Obstacles;
import tierd.text.Text;

/** Looks for what would keep tierd from working, or work against it. It changes nothing. */
public final class Doctor {
  static final String RELOAD_MODULE =
      "sudo sh -c 'systemctl stop tierd; rmmod tierd; modprobe tierd; systemctl start tierd'";

  static final String UNTIL_BOOT = "  # until the next boot";

  private final SystemFiles files;
  private final Config config;
  private final List<Finding> findings = new ArrayList<>();

  private Doctor(SystemFiles files, Config config) {
    this.config = config;
    this.files = files;
  }

  public static List<Finding> examine(SystemFiles files) {
    return examine(files, Config.DEFAULTS);
  }

  /** The config's {@code tiers} stand in for the discovered ones. */
  public static List<Finding> examine(SystemFiles files, Config config) {
    Doctor doctor = new Doctor(files, config);
    doctor.findings.addAll(SlowMemory.examine(files, config));
    doctor.checkSwap();
    doctor.checkObstacles();
    doctor.checkTrackers();
    doctor.findings.addAll(MemoryKinds.examine(files));
    doctor.checkPermissions();
    doctor.checkSelinux();
    doctor.checkCgroups();
    doctor.checkRivals();
    return doctor.findings;
  }

  private void checkSwap() {
    SwapSpace space = SwapSpace.read(files);
    boolean isWanted =
        config.groups().stream().anyMatch(GroupConfig::swap)
            || !Ladders.configured(NumaNodes.read(files), config).hasTiers();
    if (space.totalBytes() > 0) {
      boolean hasZswap = files.read("sys/module/zswap/parameters/enabled").equals("Y");
      findings.add(
          Finding.ok(
              "swap",
              Text.bytes((double) space.totalBytes())
                  + (!space.hasDisk()
                      ? " of zram"
                      : hasZswap ? " on disk, behind zswap" : " on disk")));
    } else if (isWanted && Files.exists(files.path("proc/swaps"))) {
      long size = KernelText.kilobyteField(files.read("proc/meminfo"), "MemTotal") / 2 / MIB;
      findings.add(
          Finding.warn(
              "swap",
              "there is none; with some, a group with 'swap: true' saves DRAM on any host",
              "modprobe zram && disk=$(zramctl --find --size "
                  + size
                  + "M) && mkswap $disk && swapon $disk"
                  + UNTIL_BOOT
                  + "; systemd-zram-generator makes it last"));
    }
  }

  private void checkObstacles() {
    for (Obstacles.Obstacle obstacle :
        Obstacles.find(files, Ladders.of(NumaNodes.read(files), List.of()).nodes())) {
      findings.add(
          obstacle.fatal()
              ? Finding.fail(obstacle.name(), obstacle.cause(), obstacle.fix())
              : Finding.warn(obstacle.name(), obstacle.cause(), obstacle.fix()));
    }
  }

  private void checkTrackers() {
    if (!Files.exists(files.path("dev/tierd"))) {
      findings.add(missingModule());
    } else {
      findings.add(tried(checkLoadedModule()));
    }
    findings.add(
        IdleBitmap.isSupported(files)
            ? tried(Finding.ok("idle-page", "available"))
            : Finding.ok("idle-page", "not in this kernel"));
    if (!Kdamond.isSupported(files)) {
      findings.add(Finding.ok("damon", "not in this kernel, or not visible to this user"));
    } else if (Kdamond.isHeldByOthers(files)) {
      findings.add(
          Finding.warn(
              "damon",
              "another program, DAMON_RECLAIM, DAMON_LRU_SORT or DAMON_STAT has a kdamond, so tierd"
                  + " will not use DAMON",
              Files.exists(files.path("dev/tierd"))
                  ? ""
                  : "modprobe tierd  # the module needs no kdamond, so the other program can keep"
                      + " its own"));
    } else {
      findings.add(Finding.ok("damon", "available"));
    }
    findings.add(tried(checkProcfs()));
    findings.add(checkSampler());
  }

  /** DAMON is left to {@code selftest}, since trying it takes the host's only kdamond. */
  private Finding tried(Finding assumed) {
    if (!files.equals(SystemFiles.LIVE) || assumed.level() != Finding.Level.OK) {
      return assumed;
    }
    Check check = TrackerCheck.of(assumed.check(), config);
    return switch (check.result()) {
      case PASSED -> assumed;
      case SKIPPED -> Finding.ok(assumed.check(), "present, but not tried: " + check.detail());
      case FAILED ->
          Finding.warn(
              assumed.check(),
              "it does not work: " + check.detail(),
              "tierd selftest  # shows which tracker does; set that as 'tracker' in the config");
    };
  }

  private Finding checkSampler() {
    List<String> events = SampleEvent.offered(files).stream().map(SampleEvent::name).toList();
    return Finding.ok(
        "sampler",
        events.isEmpty()
            ? "this machine shows neither PEBS nor IBS, so tierd goes by accessed bits"
            : "offered: " + String.join(", ", events) + "; 'tierd selftest' tries them");
  }

  private Finding checkProcfs() {
    if (!Files.exists(files.path("proc/self/clear_refs"))) {
      return Finding.warn(
          "procfs", "there is no /proc/self/clear_refs", "mount -t proc proc /proc");
    }
    return SoftDirty.isMissing(files)
        ? Finding.warn(
            "procfs",
            SoftDirty.MISSING,
            "modprobe tierd  # or use a kernel with CONFIG_MEM_SOFT_DIRTY")
        : Finding.ok("procfs", "available; it sees writes, and reads only per mapping");
  }

  private void checkSelinux() {
    if (files.read("sys/fs/selinux/enforce").equals("1")) {
      findings.add(
          Finding.warn(
              "selinux",
              "enforcing; tierd ships no policy and has not been tried under one, which may keep it"
                  + " from /dev/tierd or from other processes",
              "ausearch -m avc -ts recent -c java  # shows what was denied"));
    }
  }

  private Finding missingModule() {
    String loss = "not loaded; another tracker will be used, at more cost or less exactly";
    boolean signedOnly =
        files.read("sys/module/module/parameters/sig_enforce").equals("Y")
            || files
                .read("sys/kernel/security/lockdown")
                .matches(".*\\[(integrity|confidentiality)].*");
    if (signedOnly && Files.isDirectory(files.path("var/lib/dkms/tierd"))) {
      String key =
          Files.exists(files.path("var/lib/shim-signed/mok/MOK.der"))
              ? "/var/lib/shim-signed/mok/MOK.der"
              : "/var/lib/dkms/mok.pub";
      return Finding.warn(
          "module",
          loss + ". This kernel loads only signed modules, as under Secure Boot",
          "mokutil --import " + key + "  # then reboot, and enrol the key on the console");
    }
    String install =
        Files.exists(files.path("etc/redhat-release"))
            ? "dnf install kernel-devel tierd-dkms"
            : "apt install linux-headers-$(uname -r) tierd-dkms";
    return Finding.warn(
        "module", loss, install + " && /usr/lib/tierd-dkms/build-module && modprobe tierd");
  }

  private Finding checkLoadedModule() {
    try {
      if (files.equals(SystemFiles.LIVE)) {
        TierdModule.check();
      }
      return Finding.ok("module", "loaded");
    } catch (IOException e) {
      return Finding.warn("module", String.valueOf(e.getMessage()), RELOAD_MODULE);
    }
  }

  private void checkPermissions() {
    List<Capability> missing = Capability.missing(files);
    if (missing.contains(Capability.SYS_PTRACE)) {
      findings.add(
          Finding.fail(
              "permissions",
              "CAP_SYS_PTRACE is missing",
              "sudo tierd doctor  # in a container: --cap-add SYS_PTRACE"));
    } else if (!missing.isEmpty()) {
      findings.add(
          Finding.warn(
              "permissions",
              "without " + missing + ", DAMON, procfs or moving shared memory may not work",
              "docker run"
                  + missing.stream().map(name -> " --cap-add " + name).collect(Collectors.joining())
                  + " ..."));
    } else {
      findings.add(Finding.ok("permissions", "all capabilities are present"));
    }
    if (files.equals(SystemFiles.LIVE)) {
      int error = MovePages.check();
      findings.add(
          error == 0
              ? Finding.ok("move_pages", "allowed")
              : error == Errno.EPERM
                  ? Finding.fail(
                      "move_pages",
                      "EPERM: a seccomp profile blocks it, as container defaults do",
                      "docker run --security-opt seccomp=unconfined --pid host ...")
                  : Finding.fail(
                      "move_pages",
                      "it fails with errno " + error,
                      "grep -E 'CONFIG_(NUMA|MIGRATION)=' /boot/config-$(uname -r)  # both are"
                          + " needed"));
    }
  }

  private void checkCgroups() {
    String mode = new Cgroups(files.path("sys/fs/cgroup")).mode();
    findings.add(
        mode.equals("none")
            ? Finding.warn(
                "cgroups",
                "none are mounted, so only --pid works",
                "mount -t cgroup2 cgroup2 /sys/fs/cgroup")
            : Finding.ok("cgroups", mode));
  }

  private void checkRivals() {
    findings.add(
        KernelText.number(files.read("proc/sys/kernel/numa_balancing"), 0) == 0
            ? Finding.ok("numa-balancing", "off")
            : Finding.warn(
                "numa-balancing",
                "on; the kernel will undo tierd's placement",
                "sysctl kernel.numa_balancing=0" + UNTIL_BOOT + "; put it in /etc/sysctl.d too"));
    findings.add(
        !List.of("true", "1").contains(files.read("sys/kernel/mm/numa/demotion_enabled"))
            ? Finding.ok("kernel-demotion", "off")
            : Finding.warn(
                "kernel-demotion",
                "on; reclaim will demote regardless of fast-min",
                "echo 0 >/sys/kernel/mm/numa/demotion_enabled" + UNTIL_BOOT));
    boolean numad =
        SystemFiles.list(files.path("proc"), "[0-9]*").stream()
            .anyMatch(process -> SystemFiles.readOrEmpty(process.resolve("comm")).equals("numad"));
    findings.add(
        numad
            ? Finding.warn(
                "numad",
                "running; it moves whole processes between nodes",
                "systemctl disable --now numad")
            : Finding.ok("numad", "not running"));
  }
}
