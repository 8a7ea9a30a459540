image:
  # Build it from packaging/Containerfile and push it to a registry of yours.
  repository: tierd
  # Default: the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# Keys of tierd.yaml, such as cpu-budget or groups. The chart sets listen and cgroup-root.
config: {}

# Policy files, by name, as mappings or as text. With none, tierd manages nothing.
#   redis.yaml: {name: redis, pods: {labels: {app: redis}}, slow-access-target: 2%}
#   burstable.yaml: {name: burstable, qos: burstable, split: true, fast-limit: 50%}
policies: {}

kubernetesApi:
  # Lets tierd list and watch pods. Without it, only qos and cgroup can choose them.
  enabled: true

module:
  # Use the module of the node's tierd-dkms package. Only a privileged container can open its device.
  enabled: false

# tierd stays unready on a node with one memory tier, unless a group uses swap, so label the nodes that it is for.
nodeSelector:
  tierd/enabled: "true"
affinity: {}
tolerations: []
priorityClassName: ""
podAnnotations: {}
# More environment variables, as in a container's env, such as {name: TIERD_JAVA_OPTS, value: -Xmx2g}.
env: []

# An unready pod counts against maxUnavailable, so a lower figure lets one such node stall an upgrade.
# Replacing all at once harms no workload: memory stays where it is meanwhile.
updateStrategy:
  type: RollingUpdate
  rollingUpdate: {maxUnavailable: 100%}

resources:
  requests: {cpu: 100m, memory: 192Mi}
  limits: {memory: 1536Mi}

metrics:
  port: 9464
networkPolicy:
  # Lets only these peers, and the node's own kubelet, reach the port. With none, nobody else can.
  #   from: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: monitoring}}}]
  enabled: false
  from: []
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
