image:
  # Build it from packaging/Containerfile and push it to a registry of yours.
  repository: tierd
  # Default: the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# Keys of tierd.yaml, such as cpu-budget or groups. The chart sets listen and cgroup-root.
config: {}

# Files for conf.d, by name, as mappings or as text. With none, tierd manages nothing.
#   burstable.yaml: {name: burstable, qos: burstable, split: true, fast-limit: 50%}
policies: {}

module:
  # Use a tierd module that the node has loaded. Only a privileged container can open its device.
  enabled: false

# tierd exits on a node with one memory tier, so label the nodes that have more.
nodeSelector:
  tierd/enabled: "true"
affinity: {}
tolerations: []
priorityClassName: ""
podAnnotations: {}

resources:
  requests: {cpu: 100m, memory: 192Mi}
  limits: {memory: 1536Mi}

metrics:
  port: 9464
podMonitor:
  enabled: false
  interval: 30s
  labels: {}
prometheusRule:
  enabled: false
  labels: {}
dashboard:
  enabled: false
  labels:
    grafana_dashboard: "1"
