# Every top-level key, at its default. The groups are in conf.d.
version: 1
listen: 127.0.0.1:9464        # or off
state-dir: /var/lib/tierd
control-socket: /run/tierd/control.sock
cgroup-root: /sys/fs/cgroup
tracker: auto                 # module, idle-page, damon, procfs
tlb-flush: true
hardware-sampling: auto       # or off
cpu-budget: 2%                # of one core, for tracking and deciding
learning-budget: 5%           # of one core, for the models of idt, smarts and transmigrator
migration-rate: 200MiB/s      # each way
# tiers: [[0], [2], [1, 3]]   # overrides discovery; fastest first
