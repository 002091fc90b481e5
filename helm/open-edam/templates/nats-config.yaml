{{- if .Values.nats.bundled.enabled }}
{{- $nats := printf "%s-nats" (include "edam.name" .) }}
{{- $tls := `cert_file: "/etc/nats-tls/tls.crt", key_file: "/etc/nats-tls/tls.key"` }}
apiVersion: v1
kind: ConfigMap
metadata:
  name: {{ $nats }}
  labels:
    {{- include "edam.labels" . | nindent 4 }}
data:
  nats.conf: |
    server_name: $POD_NAME
    port: 4222
    http_port: 8222
    lame_duck_grace_period: 5s
    lame_duck_duration: 30s
    jetstream {
      store_dir: "/data"
      max_file_store: {{ .Values.nats.bundled.storage }}
      {{- if eq (int .Values.nats.bundled.replicas) 1 }}
      sync_interval: always
      {{- end }}
    }
    {{- if .Values.tls.enabled }}
    tls { {{ $tls }} }
    {{- end }}
    {{- if gt (int .Values.nats.bundled.replicas) 1 }}
    cluster {
      name: edam
      port: 6222
      no_advertise: true
      authorization { user: route, password: $PASSWORD_ROUTE }
      routes: [{{ range until (int .Values.nats.bundled.replicas) }}{{ if . }}, {{ end }}$ROUTE_{{ . }}{{ end }}]
      {{- if .Values.tls.enabled }}
      tls { {{ $tls }}, ca_file: "/etc/nats-tls/ca.crt" }
      {{- end }}
    }
    {{- end }}
    include users.conf
  users.conf: |
    authorization { users: [
      {{- range $user, $permissions := include "edam.users" . | fromJson }}
      {user: "{{ $user }}", password: $PASSWORD_{{ upper $user }}, permissions: {{ toRawJson $permissions }}}
      {{- end }}
    ]}
{{- end }}
