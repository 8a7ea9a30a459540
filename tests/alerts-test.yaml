# For `promtool test rules`: each alert fires for the host that deserves it, and for no other.
rule_files: [../helm/tierd/files/alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'tierd_ping_pong_bytes_total{instance="bad"}', values: 0+600000000x40}
      - {series: 'tierd_ping_pong_bytes_total{instance="good"}', values: 0+100000000x40}
      - {series: 'tierd_migrated_bytes_total{instance="bad",direction="promote",reason="hot"}', values: 0+900000000x40}
      - {series: 'tierd_migrated_bytes_total{instance="good",direction="promote",reason="hot"}', values: 0+900000000x40}
      - {series: 'tierd_group_fast_hit_ratio{instance="bad"}', values: 0.5+0x40}
      - {series: 'tierd_group_fast_hit_ratio{instance="good"}', values: 0.5+0x40}
      - {series: 'tierd_group_hot_bytes{instance="bad"}', values: 200+0x40}
      - {series: 'tierd_group_hot_bytes{instance="good"}', values: 50+0x40}
      - {series: 'tierd_group_memory_bytes{instance="bad",tier="0"}', values: 100+0x40}
      - {series: 'tierd_group_memory_bytes{instance="good",tier="0"}', values: 100+0x40}
      - {series: 'tierd_migration_failed_bytes_total{instance="bad",direction="demote",cause="busy"}', values: 0+50x40}
      - {series: 'tierd_migration_failed_bytes_total{instance="good",direction="demote",cause="dry_run"}', values: 0+100x40}
      - {series: 'tierd_migration_tried_bytes_total{instance="bad",direction="demote"}', values: 0+100x40}
      - {series: 'tierd_migration_tried_bytes_total{instance="good",direction="demote"}', values: 0+100x40}
      - {series: 'tierd_learner_up{instance="bad"}', values: 0+0x40}
      - {series: 'tierd_learner_up{instance="good"}', values: 0 0 1+0x38}
      - {series: 'tierd_tiers{instance="bad",host="never-had-one"}', values: 1+0x40}
      - {series: 'tierd_tiers{instance="bad",host="two-sockets"}', values: 4+0x9 2+0x30}
      - {series: 'tierd_tiers{instance="good"}', values: 1 1 2+0x38}
      - {series: 'tierd_tiers{instance="swaps"}', values: 1+0x40}
      - {series: 'tierd_group_swapped_bytes{instance="swaps",group="a"}', values: 0+0x40}
      - {series: 'tierd_group_target_applied{instance="bad"}', values: 0+0x40}
      - {series: 'tierd_group_target_applied{instance="good"}', values: 1+0x40}
      - {series: 'tierd_pod_watch_up{instance="bad"}', values: 0+0x40}
      - {series: 'tierd_pod_watch_up{instance="good"}', values: 0 0 1+0x38}
      - {series: 'tierd_config_valid{instance="bad"}', values: 0+0x40}
      - {series: 'tierd_config_valid{instance="good"}', values: 1+0x40}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples: [{labels: '{instance="bad"}', value: 9}]
  # What a supervised daemon's series look like when it stalls, dies, crashes again and again, or is upgraded.
  - interval: 1m
    input_series:
      - {series: 'tierd_engine_idle_seconds{instance="stalled"}', values: 1x34 45 stale 1x4}
      - {series: 'tierd_engine_idle_seconds{instance="upgraded"}', values: 1x30 stale 1x9}
      - {series: 'up{instance="dead",job="t"}', values: 1x20 0x20}
      - {series: 'tierd_tracker_active{instance="dead",job="t",tracker="module"}', values: 1x20 stale}
      - {series: 'tierd_tracker_active{instance="pod-gone",job="t",tracker="damon"}', values: 1x20 stale}
      - {series: 'up{instance="upgraded",job="t"}', values: 1x30 0 1x9}
      - {series: 'tierd_tracker_active{instance="upgraded",job="t",tracker="module"}', values: 1x30 stale 1x9}
      - {series: 'up{instance="another-exporter",job="node"}', values: 0x40}
      - {series: 'tierd_process_start_time_seconds{instance="upgraded"}', values: 5x30 stale 1865x9}
      - {series: 'tierd_process_start_time_seconds{instance="crashing"}', values: 5x25 stale 1565x3 stale 1865x3 stale 2165x4}
      - {series: 'tierd_tracker_active{instance="new-kernel",tracker="module"}', values: 1x15 stale}
      - {series: 'tierd_tracker_active{instance="new-kernel",tracker="damon"}', values: _x18 1x22}
      - {series: 'tierd_tracker_active{instance="always-damon",tracker="damon"}', values: 1x40}
      - {series: 'tierd_tracker_active{instance="old-kernel",tracker="procfs"}', values: 1x40}
      - {series: 'tierd_group_unseen_bytes{instance="vm"}', values: 4096x40}
      - {series: 'tierd_group_unseen_bytes{instance="upgraded"}', values: 0x40}
      - {series: 'tierd_group_fast_access_ratio{instance="squeezed"}', values: 0.9x40}
      - {series: 'tierd_group_slow_access_target_ratio{instance="squeezed"}', values: 0.02x40}
      - {series: 'tierd_group_fast_access_ratio{instance="shifted"}', values: 0.983x28 0.1 0.983x11}
      - {series: 'tierd_group_slow_access_target_ratio{instance="shifted"}', values: 0.02x40}
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples:
          - {labels: '{alertname="TierdStalled",instance="stalled"}', value: 1}
          - {labels: '{alertname="TierdDown",instance="dead"}', value: 1}
          - {labels: '{alertname="TierdDown",instance="pod-gone"}', value: 1}
          - {labels: '{alertname="TierdRestarting",instance="crashing"}', value: 1}
          - {labels: '{alertname="TierdFallbackTracker",instance="new-kernel"}', value: 1}
          - {labels: '{alertname="TierdFallbackTracker",instance="old-kernel"}', value: 1}
          - {labels: '{alertname="TierdUnseenMemory",instance="vm"}', value: 1}
          - {labels: '{alertname="TierdTargetMissed",instance="squeezed"}', value: 1}
