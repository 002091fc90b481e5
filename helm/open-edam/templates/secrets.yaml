{{- /* What an earlier release made is looked up and kept, so that an upgrade locks nobody out. */}}
{{- if .Values.nats.bundled.enabled }}
{{- if not .Values.auth.existingSecret }}
{{- $kept := (lookup "v1" "Secret" .Release.Namespace (include "edam.usersSecret" .)).data | default dict }}
---
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "edam.usersSecret" . }}
  labels:
    {{- include "edam.labels" . | nindent 4 }}
data:
  {{- range append (include "edam.users" . | fromJson | keys | sortAlpha) "route" }}
  {{ quote . }}: {{ get $kept . | default (printf "p%s" (randAlphaNum 39) | b64enc) }}
  {{- end }}
{{- end }}
{{- if and .Values.tls.enabled (not .Values.tls.existingSecret) }}
{{- $nats := printf "%s-nats" (include "edam.name" .) }}
{{- $namespace := .Release.Namespace }}
{{- $hosts := concat (list "localhost" $nats (printf "%s.%s" $nats $namespace) (printf "%s.%s.svc" $nats $namespace) (printf "*.%s-peers.%s.svc" $nats $namespace)) .Values.tls.extraHosts }}
{{- $kept := (lookup "v1" "Secret" $namespace (include "edam.tlsSecret" .)).data }}
---
apiVersion: v1
kind: Secret
type: kubernetes.io/tls
metadata:
  name: {{ include "edam.tlsSecret" . }}
  labels:
    {{- include "edam.labels" . | nindent 4 }}
data:
  {{- if $kept }}
  {{- toYaml $kept | nindent 2 }}
  {{- else }}
  {{- $authority := genCA "open-edam" 3650 }}
  {{- $certificate := genSignedCert $nats (list "127.0.0.1") $hosts 3650 $authority }}
  ca.crt: {{ b64enc $authority.Cert }}
  tls.crt: {{ b64enc $certificate.Cert }}
  tls.key: {{ b64enc $certificate.Key }}
  {{- end }}
{{- end }}
{{- end }}
