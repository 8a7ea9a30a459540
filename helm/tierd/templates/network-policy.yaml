{{- if .Values.networkPolicy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
{{ include "tierd.metadata" (list . "" nil) }}
spec:
  podSelector:
    matchLabels: {{- include "tierd.selector" . | nindent 6 }}
  policyTypes: [Ingress]
  {{- /* A rule with no peers would admit everyone. */}}
  {{- with .Values.networkPolicy.from }}
  ingress:
    - from: {{ toJson . }}
      ports: [{port: metrics, protocol: TCP}]
  {{- end }}
{{- end }}
