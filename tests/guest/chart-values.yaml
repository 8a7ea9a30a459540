config:
  cpu-budget: 20%
  migration-rate: 209715200
  groups:
    - {name: guaranteed, pods: {namespace: shop, name: "cart-*"}, split: true, swap: true}
policies:
  burstable.yaml: {name: burstable, qos: Burstable, split: true, policy: amp, params: {epoch: 1s}, fast-limit: 50%}
  idle.yaml: |
    name: batch
    qos: besteffort
    policy: idt
    fast-limit: 8MiB
podMonitor: {enabled: true}
prometheusRule: {enabled: true}
dashboard: {enabled: true}
networkPolicy: {enabled: true, from: [{namespaceSelector: {matchLabels: {role: monitoring}}}]}
