{{/* Short enough to leave room for a component's name and a StatefulSet's suffixes. */}}
{{- define "edam.name" -}}
{{- ternary .Release.Name (printf "%s-edam" .Release.Name) (contains "edam" .Release.Name) | trunc 40 | trimSuffix "-" -}}
{{- end -}}

{{- define "edam.selector" -}}
app.kubernetes.io/name: {{ .Chart.Name }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "edam.labels" -}}
{{ include "edam.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end -}}

{{- define "edam.image" -}}
image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
{{- end -}}

{{- define "edam.pod" -}}
automountServiceAccountToken: false
enableServiceLinks: false
imagePullSecrets: {{ toJson .Values.image.pullSecrets }}
securityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  seccompProfile: {type: RuntimeDefault}
{{- end -}}

{{- define "edam.usersSecret" -}}
{{- .Values.auth.existingSecret | default (printf "%s-users" (include "edam.name" .)) -}}
{{- end -}}

{{- define "edam.tlsSecret" -}}
{{- .Values.tls.existingSecret | default (printf "%s-tls" (include "edam.name" .)) -}}
{{- end -}}

{{- define "edam.natsUrl" -}}
{{- if .Values.nats.bundled.enabled -}}
{{ ternary "tls" "nats" .Values.tls.enabled }}://{{ include "edam.name" . }}-nats:4222
{{- else -}}
{{ required "set nats.external.url, or enable the bundled NATS" .Values.nats.external.url }}
{{- end -}}
{{- end -}}

{{/* The enabled services as JSON, each with its values laid over the defaults. */}}
{{- define "edam.services" -}}
{{- $known := omit (.Files.Get "files/permissions.json" | fromJson) "operator" "scheduling_coordinator" -}}
{{- range $name, $_ := .Values.services -}}
{{- if not (hasKey $known $name) -}}
{{- fail (printf "there is no service %q; choose from %s" $name (keys $known | sortAlpha | join ", ")) -}}
{{- end -}}
{{- end -}}
{{- $services := dict -}}
{{- range $name, $_ := $known -}}
{{- $values := mergeOverwrite (deepCopy $.Values.defaults) (get $.Values.services $name | default dict) -}}
{{- if $values.enabled -}}
{{- $_ := set $services $name $values -}}
{{- end -}}
{{- end -}}
{{- toJson $services -}}
{{- end -}}

{{/* An id as a subject token: each byte but letters, digits, _ and - becomes = and its hex. */}}
{{- define "edam.token" -}}
{{- range regexFindAll "(?s)." . -1 -}}
{{- ternary . (printf "=% X" . | replace " " "=") (regexMatch "^[A-Za-z0-9_-]$" .) -}}
{{- end -}}
{{- end -}}

{{/* Every NATS user and its permissions, as JSON. */}}
{{- define "edam.users" -}}
{{- $roles := .Files.Get "files/permissions.json" | fromJson -}}
{{- $users := omit $roles "scheduling_coordinator" -}}
{{- range .Values.schedulingCoordinators -}}
{{- if or (hasKey $users .user) (eq .user "route") -}}
{{- fail (printf "the NATS user %q is taken" .user) -}}
{{- end -}}
{{- $own := toJson $roles.scheduling_coordinator | replace "{user}" .user | replace "{id}" (include "edam.token" .id) -}}
{{- $_ := set $users .user (fromJson $own) -}}
{{- end -}}
{{- toJson $users -}}
{{- end -}}
