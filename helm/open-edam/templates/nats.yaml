{{- if .Values.nats.bundled.enabled }}
{{- $nats := printf "%s-nats" (include "edam.name" .) }}
{{- $values := .Values.nats.bundled }}
{{- $selector := printf "%s\napp.kubernetes.io/component: nats" (include "edam.selector" .) }}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: {{ $nats }}
  labels:
    {{- include "edam.labels" . | nindent 4 }}
spec:
  replicas: {{ $values.replicas }}
  serviceName: {{ $nats }}-peers
  podManagementPolicy: Parallel
  selector:
    matchLabels:
      {{- $selector | nindent 6 }}
  template:
    metadata:
      labels:
        {{- $selector | nindent 8 }}
      annotations:
        checksum/config: {{ include (print .Template.BasePath "/nats-config.yaml") . | sha256sum }}
    spec:
      {{- include "edam.pod" . | nindent 6 }}
      terminationGracePeriodSeconds: 60
      nodeSelector: {{ toJson $values.nodeSelector }}
      tolerations: {{ toJson $values.tolerations }}
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels:
                    {{- $selector | nindent 20 }}
      containers:
        # The image holds the same NATS server that the tests run against.
        - name: nats
          {{- include "edam.image" . | nindent 10 }}
          command: [nats-server, --config, /etc/nats/nats.conf]
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            {{- range append (include "edam.users" . | fromJson | keys | sortAlpha) "route" }}
            - name: PASSWORD_{{ upper . }}
              valueFrom:
                secretKeyRef: {name: {{ include "edam.usersSecret" $ }}, key: {{ quote . }}}
            {{- end }}
            {{- range until (int $values.replicas) }}
            - name: ROUTE_{{ . }}
              value: '"nats://route:$(PASSWORD_ROUTE)@{{ $nats }}-{{ . }}.{{ $nats }}-peers.{{ $.Release.Namespace }}.svc:6222"'
            {{- end }}
          ports:
            - {name: client, containerPort: 4222}
            - {name: cluster, containerPort: 6222}
            - {name: monitor, containerPort: 8222}
          lifecycle:
            preStop:
              # Lame duck mode hands over leadership and moves clients away before the server ends.
              exec: {command: [sh, -c, "kill -USR2 1 && sleep 35"]}
          startupProbe:
            httpGet: {path: /healthz, port: monitor}
            timeoutSeconds: 5
            periodSeconds: 10
            failureThreshold: 90
          livenessProbe:
            httpGet: {path: "/healthz?js-enabled-only=true", port: monitor}
            timeoutSeconds: 5
            periodSeconds: 30
          readinessProbe:
            httpGet: {path: "/healthz?js-server-only=true", port: monitor}
            timeoutSeconds: 5
          resources: {{ toJson $values.resources }}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: config, mountPath: /etc/nats, readOnly: true}
            {{- if .Values.tls.enabled }}
            - {name: tls, mountPath: /etc/nats-tls, readOnly: true}
            {{- end }}
      volumes:
        - {name: config, configMap: {name: {{ $nats }}}}
        {{- if .Values.tls.enabled }}
        - {name: tls, secret: {secretName: {{ include "edam.tlsSecret" . }}}}
        {{- end }}
  volumeClaimTemplates:
    - metadata: {name: data}
      spec:
        accessModes: [ReadWriteOnce]
        {{- with $values.storageClassName }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: {storage: {{ $values.storage }}}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ $nats }}
  labels:
    {{- include "edam.labels" . | nindent 4 }}
spec:
  type: {{ $values.serviceType }}
  selector:
    {{- $selector | nindent 4 }}
  ports:
    - {name: client, port: 4222, targetPort: client}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ $nats }}-peers
  labels:
    {{- include "edam.labels" . | nindent 4 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    {{- $selector | nindent 4 }}
  ports:
    - {name: cluster, port: 6222, targetPort: cluster}
    - {name: monitor, port: 8222, targetPort: monitor}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ $nats }}
  labels:
    {{- include "edam.labels" . | nindent 4 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      {{- $selector | nindent 6 }}
{{- end }}
