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
      - {series: 'tierd_engine_idle_seconds{instance="bad"}', values: 0+60x40}
      - {series: 'tierd_engine_idle_seconds{instance="good"}', values: 1+0x40}
      - {series: 'tierd_config_valid{instance="bad"}', values: 0+0x40}
      - {series: 'tierd_config_valid{instance="good"}', values: 1+0x40}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples: [{labels: '{instance="bad"}', value: 6}]
