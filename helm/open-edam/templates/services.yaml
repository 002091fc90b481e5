{{- $fullName := include "edam.name" . }}
{{- $bundled := .Values.nats.bundled }}
{{- $credentials := eq .Values.auth.method "credentials" }}
{{- if and $credentials $bundled.enabled }}
{{- fail "auth.method credentials is for an external NATS" }}
{{- end }}
{{- if and (not $bundled.enabled) (not .Values.auth.existingSecret) }}
{{- fail "an external NATS needs auth.existingSecret" }}
{{- end }}
{{- /* Without a CA of its own, an external server is checked against the image's. */}}
{{- $ownCa := and .Values.tls.enabled (or $bundled.enabled .Values.tls.existingSecret) }}
{{- if and .Values.tls.enabled (not $ownCa) (not (hasPrefix "tls://" (include "edam.natsUrl" .))) }}
{{- fail "with TLS, give tls.existingSecret or a tls:// address in nats.external.url" }}
{{- end }}
{{- range $name, $service := include "edam.services" . | fromJson }}
{{- $object := printf "%s-%s" $fullName (replace "_" "-" $name) }}
{{- $scaled := and $.Values.keda.enabled (not (has $name (list "intake" "coordinator"))) }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $object }}
  labels:
    {{- include "edam.labels" $ | nindent 4 }}
    app.kubernetes.io/component: {{ $name }}
spec:
  {{- if not $scaled }}
  replicas: {{ $service.replicas }}
  {{- end }}
  selector:
    matchLabels:
      {{- include "edam.selector" $ | nindent 6 }}
      app.kubernetes.io/component: {{ $name }}
  template:
    metadata:
      labels:
        {{- include "edam.labels" $ | nindent 8 }}
        app.kubernetes.io/component: {{ $name }}
        open-edam/tier: service
      annotations: {{ toJson $service.podAnnotations }}
    spec:
      {{- include "edam.pod" $ | nindent 6 }}
      terminationGracePeriodSeconds: {{ add $.Values.settings.grace_seconds 20 }}
      nodeSelector: {{ toJson $service.nodeSelector }}
      tolerations: {{ toJson $service.tolerations }}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              {{- include "edam.selector" $ | nindent 14 }}
              app.kubernetes.io/component: {{ $name }}
      containers:
        - name: edam
          {{- include "edam.image" $ | nindent 10 }}
          args: [serve, {{ $name }}, --workers, "{{ $service.workers }}"]
          env:
            - {name: EDAM_NATS_URL, value: {{ include "edam.natsUrl" $ | quote }}}
            - {name: EDAM_NATS_USER, value: {{ $name }}}
            {{- if $credentials }}
            - {name: EDAM_NATS_CREDENTIALS, value: /etc/edam/credentials/user.creds}
            {{- else }}
            - name: EDAM_NATS_PASSWORD
              valueFrom:
                secretKeyRef: {name: {{ include "edam.usersSecret" $ }}, key: {{ $name }}}
            {{- end }}
            {{- if $ownCa }}
            - {name: EDAM_TLS_CA, value: /etc/edam/tls/ca.crt}
            {{- end }}
            - name: EDAM_STREAM_REPLICAS
              value: "{{ ternary (min $bundled.replicas 3) $.Values.nats.external.streamReplicas $bundled.enabled }}"
            {{- range $setting, $value := $.Values.settings }}
            - {name: EDAM_{{ upper $setting }}, value: {{ toJson $value | trimAll "\"" | quote }}}
            {{- end }}
          ports:
            - {name: metrics, containerPort: 9464}
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 10
            periodSeconds: 15
            failureThreshold: 4
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            timeoutSeconds: 5
            periodSeconds: 5
          resources: {{ toJson $service.resources }}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            {{- if $ownCa }}
            - {name: tls, mountPath: /etc/edam/tls, readOnly: true}
            {{- end }}
            {{- if $credentials }}
            - {name: credentials, mountPath: /etc/edam/credentials, readOnly: true}
            {{- end }}
      volumes:
        - {name: tmp, emptyDir: {}}
        {{- if $ownCa }}
        - name: tls
          secret:
            secretName: {{ include "edam.tlsSecret" $ }}
            items: [{key: ca.crt, path: ca.crt}]
        {{- end }}
        {{- if $credentials }}
        - name: credentials
          secret:
            secretName: {{ include "edam.usersSecret" $ }}
            items: [{key: {{ $name }}, path: user.creds}]
        {{- end }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ $object }}
  labels:
    {{- include "edam.labels" $ | nindent 4 }}
spec:
  maxUnavailable: {{ $service.maxUnavailable }}
  selector:
    matchLabels:
      {{- include "edam.selector" $ | nindent 6 }}
      app.kubernetes.io/component: {{ $name }}
{{- if $scaled }}
---
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: {{ $object }}
  labels:
    {{- include "edam.labels" $ | nindent 4 }}
spec:
  scaleTargetRef: {name: {{ $object }}}
  minReplicaCount: {{ $service.replicas }}
  maxReplicaCount: {{ max $.Values.keda.maxReplicas $service.replicas }}
  triggers:
    - type: nats-jetstream
      metadata:
        {{- if $bundled.enabled }}
        natsServerMonitoringEndpoint: {{ $fullName }}-nats-peers.{{ $.Release.Namespace }}.svc:8222
        {{- else }}
        natsServerMonitoringEndpoint: {{ required "KEDA with an external NATS needs keda.monitoringEndpoint" $.Values.keda.monitoringEndpoint | quote }}
        {{- end }}
        account: {{ $.Values.keda.account | quote }}
        stream: EDAM_QUEUES
        consumer: {{ $name }}
        lagThreshold: "{{ $service.workers }}"
{{- end }}
{{- end }}
