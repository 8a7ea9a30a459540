apiVersion: v1
kind: ConfigMap
{{ include "tierd.metadata" (list . "" nil) }}
data:
  {{- $fixed := dict "listen" (printf ":%d" (int .Values.metrics.port)) "cgroup-root" "/host/cgroup" }}
  tierd.yaml: {{ merge $fixed .Values.config | toYaml | quote }}
  {{- range $file, $policy := .Values.policies }}
  policy.{{ $file }}: {{ if kindIs "string" $policy }}{{ quote $policy }}{{ else }}{{ toYaml $policy | quote }}{{ end }}
  {{- end }}
