groups:
  - name: tierd
    rules:
      - alert: TierdThrashing
        expr: >-
          rate(tierd_ping_pong_bytes_total[10m]) > 1048576
          and rate(tierd_ping_pong_bytes_total[10m])
            > 0.5 * sum without (direction, reason) (rate(tierd_migrated_bytes_total{direction="promote"}[10m]))
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Most of what {{ $labels.group }} promotes on {{ $labels.instance }} was just demoted. Raise its fast-limit or use the auto policy.
      - alert: TierdFastTierExhausted
        expr: >-
          tierd_group_fast_hit_ratio < 0.7
          and tierd_group_hot_bytes > ignoring (tier) tierd_group_memory_bytes{tier="0"}
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: The hot memory of {{ $labels.group }} on {{ $labels.instance }} does not fit in its fast memory.
      - alert: TierdMovesFailing
        expr: >-
          sum without (direction, cause) (rate(tierd_migration_failed_bytes_total{cause!~"dry_run|exited|absent"}[10m]))
            > 0.25 * sum without (direction) (rate(tierd_migration_tried_bytes_total[10m]))
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Over a quarter of the moves of {{ $labels.group }} on {{ $labels.instance }} fail. The cause label of tierd_migration_failed_bytes_total says why.
      - alert: TierdLearnerDown
        expr: tierd_learner_up == 0
        for: 10m
        labels: {severity: info}
        annotations:
          summary: Model {{ $labels.model }} on {{ $labels.instance }} is not answering, so a fixed rule decides. tierd status says why.
      # The watchdog and the liveness probe end a stall within two minutes, so this looks back.
      - alert: TierdStalled
        expr: max_over_time(tierd_engine_idle_seconds[15m]) > 30
        labels: {severity: warning}
        annotations:
          summary: The engine on {{ $labels.instance }} has lately stalled. Memory stays where it is meanwhile.
      # A pod that cannot start is no longer a target at all, which only its earlier series shows.
      - alert: TierdDown
        expr: >-
          max by (instance) (up == 0 and on (instance, job) max_over_time(tierd_tracker_active[1d]))
          or (max by (instance) (max_over_time(tierd_tracker_active[1h])) unless on (instance) tierd_tracker_active)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: tierd on {{ $labels.instance }} is not running. Memory stays where it is, and no limit or target is held.
      - alert: TierdRestarting
        expr: changes(tierd_process_start_time_seconds[30m]) >= 3
        labels: {severity: critical}
        annotations:
          summary: tierd on {{ $labels.instance }} keeps restarting. Its log says why.
      - alert: TierdFallbackTracker
        expr: >-
          tierd_tracker_active{tracker="procfs"}
          or (tierd_tracker_active{tracker!="module"} and on (instance) max_over_time(tierd_tracker_active{tracker="module"}[1d]))
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: tierd on {{ $labels.instance }} has fallen back to the {{ $labels.tracker }} tracker. Run tierd doctor.
      - alert: TierdUnseenMemory
        expr: tierd_group_unseen_bytes > 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: Memory of {{ $labels.group }} on {{ $labels.instance }} is not tiered, since its use cannot be seen. Run tierd doctor.
      - alert: TierdTargetMissed
        expr: 1 - avg_over_time(tierd_group_fast_access_ratio[10m]) > 1.5 * tierd_group_slow_access_target_ratio
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.group }} on {{ $labels.instance }} is well over its slow-access-target. Raise its fast-limit or weight."
      - alert: TierdConfigRefused
        expr: tierd_config_valid == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The last reload on {{ $labels.instance }} was refused, and a restart would fail. Run tierd check-config.
      # On two sockets the other's DRAM is a tier too, so a loss shows only against the past.
      - alert: TierdSlowTierMissing
        expr: (tierd_tiers < 2 unless on (instance) tierd_group_swapped_bytes) or tierd_tiers < on (instance) group_left max by (instance) (max_over_time(tierd_tiers[1d]))
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: A memory tier of {{ $labels.instance }} is not online, as after a boot. Run tierd doctor.
      - alert: TierdTargetNotApplied
        expr: tierd_group_target_applied == 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: The slow-access-target of {{ $labels.group }} on {{ $labels.instance }} has no effect. tierd status says why.
      - alert: TierdPodWatchDown
        expr: tierd_pod_watch_up == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: tierd on {{ $labels.instance }} cannot watch its pods, so new ones are not tiered. tierd status says why.
