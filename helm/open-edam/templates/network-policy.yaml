{{- if .Values.networkPolicy.enabled }}
{{- $policy := .Values.networkPolicy }}
{{- $selector := include "edam.selector" . | fromYaml }}
{{- $services := dict "matchLabels" (merge (dict "open-edam/tier" "service") $selector) | toJson }}
{{- $nats := dict "matchLabels" (merge (dict "app.kubernetes.io/component" "nats") $selector) | toJson }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "edam.name" . }}-services
  labels:
    {{- include "edam.labels" . | nindent 4 }}
spec:
  podSelector: {{ $services }}
  policyTypes: [Ingress, Egress]
  {{- /* A rule with no peers would let everyone in. */}}
  {{- with $policy.monitoring }}
  ingress:
    - from: {{ toJson . }}
      ports: [{port: 9464, protocol: TCP}]
  {{- end }}
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    {{- if .Values.nats.bundled.enabled }}
    - to: [{podSelector: {{ $nats }}}]
      ports: [{port: 4222, protocol: TCP}]
    {{- else }}
    {{- range $policy.externalNats }}
    - {{ toJson . }}
    {{- end }}
    {{- end }}
{{- if .Values.nats.bundled.enabled }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "edam.name" . }}-nats
  labels:
    {{- include "edam.labels" . | nindent 4 }}
spec:
  podSelector: {{ $nats }}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector: {{ $services }}
        - podSelector: {matchLabels: {open-edam/client: "true"}}
        {{- range $policy.clients }}
        - {{ toJson . }}
        {{- end }}
      ports: [{port: 4222, protocol: TCP}]
    - from: [{podSelector: {{ $nats }}}]
      ports: [{port: 6222, protocol: TCP}]
    {{- with $policy.monitoring }}
    - from: {{ toJson . }}
      ports: [{port: 8222, protocol: TCP}]
    {{- end }}
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    - to: [{podSelector: {{ $nats }}}]
      ports: [{port: 6222, protocol: TCP}]
{{- end }}
{{- end }}
