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
      - alert: TierdStalled
        expr: tierd_engine_idle_seconds > 30
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The engine on {{ $labels.instance }} has stopped. Memory stays where it is.
      - alert: TierdConfigRefused
        expr: tierd_config_valid == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The last reload on {{ $labels.instance }} was refused, and a restart would fail. Run tierd check-config.
