# Build the image from deploy/Dockerfile and push it where the cluster can pull it.
image:
  repository: open-edam
  tag: "" # the chart's appVersion
  pullPolicy: IfNotPresent
  pullSecrets: []

# Each service has a Deployment with these values, unless `services.<name>` replaces some.
defaults:
  enabled: true
  replicas: 1
  # Jobs that one pod does at a time, each in a process of its own.
  workers: 1
  resources:
    requests: {cpu: 500m, memory: 1Gi}
    limits: {memory: 8Gi}
  maxUnavailable: 1
  nodeSelector: {}
  tolerations: []
  podAnnotations: {}

services:
  intake:
    replicas: 2
  coordinator:
    replicas: 2
    resources:
      requests: {cpu: 100m, memory: 256Mi}
      limits: {memory: 1Gi}
  ifm:
    resources:
      requests: {cpu: "2", memory: 2Gi}
      limits: {memory: 16Gi}
  mpm:
    resources:
      requests: {cpu: "2", memory: 2Gi}
      limits: {memory: 16Gi}

# Each becomes EDAM_<NAME> in every service; docs/operations.md lists them all.
settings:
  retention_days: 90
  grace_seconds: 20

# Who may bid. `id` is the scheduling coordinator's id in the case, and `user` its NATS user.
#   - {id: "North Power", user: north}
schedulingCoordinators: []

auth:
  # `password`, or `credentials` for an external NATS that takes .creds files.
  method: password
  # A Secret with a key for each NATS user. Blank: the chart makes one, with random passwords.
  # A password for the bundled NATS must be letters and digits, and start with a letter.
  existingSecret: ""

tls:
  enabled: true
  # A Secret with ca.crt and, for the bundled NATS, tls.crt and tls.key. Blank: the chart makes one.
  existingSecret: ""
  # More names for the certificate that the chart makes, for clients outside the cluster.
  extraHosts: []

nats:
  bundled:
    enabled: true
    replicas: 3
    storage: 20Gi
    storageClassName: ""
    serviceType: ClusterIP
    resources:
      requests: {cpu: 500m, memory: 1Gi}
      limits: {memory: 4Gi}
    nodeSelector: {}
    tolerations: []
  external:
    # Used when the bundled NATS is off. Give its users the rights in files/permissions.json.
    url: ""
    streamReplicas: 3

networkPolicy:
  enabled: true
  # Who may reach the bundled NATS, besides the services and pods labelled open-edam/client=true.
  clients: []
  # Who may read /metrics, and NATS's monitoring port, which KEDA needs.
  monitoring:
    - namespaceSelector:
        matchLabels: {kubernetes.io/metadata.name: monitoring}
    - namespaceSelector:
        matchLabels: {kubernetes.io/metadata.name: keda}
  # Where the services may connect when NATS is external.
  externalNats:
    - ports: [{port: 4222, protocol: TCP}]

serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}

# Scale each worker on the depth of its queue, from its `replicas` up.
keda:
  enabled: false
  maxReplicas: 8
  # HOST:PORT of an external NATS's monitoring endpoint, and the account that holds the streams.
  monitoringEndpoint: ""
  account: $G
