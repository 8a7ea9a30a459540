apiVersion: apps/v1
kind: DaemonSet
{{ include "tierd.metadata" (list . "" nil) }}
spec:
  selector:
    matchLabels: {{- include "tierd.selector" . | nindent 6 }}
  {{- /* Kubernetes refuses rollingUpdate, which is in the defaults, beside OnDelete. */}}
  updateStrategy: {{ ternary (pick .Values.updateStrategy "type") .Values.updateStrategy (eq .Values.updateStrategy.type "OnDelete") | toJson }}
  template:
    metadata:
      labels: {{- include "tierd.selector" . | nindent 8 }}
      annotations:
        # tierd reloads the rest by itself.
        checksum/config: {{ omit .Values.config "groups" "cpu-budget" "migration-rate" | toYaml | sha256sum }}
        # The default profile forbids looking into processes outside the container.
        container.apparmor.security.beta.kubernetes.io/tierd: unconfined
        {{- with .Values.podAnnotations }}{{ toYaml . | nindent 8 }}{{ end }}
    spec:
      hostPID: true
      automountServiceAccountToken: {{ .Values.kubernetesApi.enabled }}
      {{- if .Values.kubernetesApi.enabled }}
      serviceAccountName: {{ include "tierd.name" . }}
      {{- end }}
      priorityClassName: {{ .Values.priorityClassName | quote }}
      imagePullSecrets: {{ toJson .Values.imagePullSecrets }}
      nodeSelector: {{ toJson .Values.nodeSelector }}
      affinity: {{ toJson .Values.affinity }}
      tolerations: {{ toJson .Values.tolerations }}
      containers:
        - name: tierd
          image: "{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args: [run, --config, /etc/tierd/tierd.yaml, --watch-config, --wait-for-tiers]
          {{- if or .Values.kubernetesApi.enabled .Values.env }}
          env:
            {{- if .Values.kubernetesApi.enabled }}
            - {name: NODE_NAME, valueFrom: {fieldRef: {fieldPath: spec.nodeName}}}
            {{- end }}
            {{- with .Values.env }}{{ toYaml . | nindent 12 }}{{ end }}
          {{- end }}
          ports:
            - {name: metrics, containerPort: {{ .Values.metrics.port }} }
          readinessProbe:
            httpGet: {path: /readyz/tracking, port: metrics}
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            initialDelaySeconds: 30
            periodSeconds: 20
            timeoutSeconds: 5
          resources: {{ toJson .Values.resources }}
          securityContext:
            runAsUser: 0
            readOnlyRootFilesystem: true
            privileged: {{ .Values.module.enabled }}
            capabilities:
              drop: [ALL]
              add: [SYS_PTRACE, SYS_ADMIN, DAC_OVERRIDE, SYS_NICE]
            # The default profile answers move_pages with EPERM.
            seccompProfile: {type: Unconfined}
            {{- /* The field is from 1.30. Without a cluster, Helm says 1.20. */}}
            {{- if not (semverCompare ">=1.21-0 <1.30-0" .Capabilities.KubeVersion.Version) }}
            appArmorProfile: {type: Unconfined}
            {{- end }}
          volumeMounts:
            - {name: config, mountPath: /etc/tierd, readOnly: true}
            - {name: cgroup, mountPath: /host/cgroup, readOnly: true}
            - {name: damon, mountPath: /sys/kernel/mm}
            - {name: state, mountPath: /var/lib/tierd}
            - {name: run, mountPath: /run/tierd}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          configMap:
            name: {{ include "tierd.name" . }}
        - {name: cgroup, hostPath: {path: /sys/fs/cgroup, type: Directory}}
        # DAMON's own directory is missing on kernels without it, which would keep the pod from starting.
        - {name: damon, hostPath: {path: /sys/kernel/mm, type: Directory}}
        - {name: state, hostPath: {path: /var/lib/tierd, type: DirectoryOrCreate}}
        # Holds the lock that keeps a second tierd, in a pod or not, off the node.
        - {name: run, hostPath: {path: /run/tierd, type: DirectoryOrCreate}}
        - {name: tmp, emptyDir: {sizeLimit: 256Mi}}
