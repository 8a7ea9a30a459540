{{- define "tierd.name" -}}
{{- if contains "tierd" .Release.Name }}{{ .Release.Name }}{{ else }}{{ .Release.Name }}-tierd{{ end -}}
{{- end -}}

{{- define "tierd.selector" -}}
app.kubernetes.io/name: tierd
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{/* Takes the root context, a name suffix and extra labels. */}}
{{- define "tierd.metadata" -}}
{{- $root := index . 0 -}}
metadata:
  name: {{ include "tierd.name" $root }}{{ index . 1 }}
  namespace: {{ $root.Release.Namespace | quote }}
  labels:
    {{- include "tierd.selector" $root | nindent 4 }}
    app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
    app.kubernetes.io/managed-by: {{ $root.Release.Service }}
    {{- with index . 2 }}{{ toYaml . | nindent 4 }}{{ end }}
{{- end -}}
