# The platform on one machine, with its ports on loopback and without TLS:
#   deploy/make-passwords.sh && docker compose -f deploy/compose.yaml up --build
name: open-edam

x-hardened: &hardened
  image: open-edam:0.1.0
  pull_policy: never
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-service: &service
  <<: *hardened
  depends_on: [nats]
  stop_grace_period: 40s
  networks:
    default:
      aliases: [edam-services] # Prometheus finds every replica under this name

x-nats: &nats
  EDAM_NATS_URL: nats://nats:4222

services:
  nats:
    <<: *hardened
    pull_policy: build
    build: {context: .., dockerfile: deploy/Dockerfile}
    entrypoint: [nats-server, --config, /etc/nats/nats.conf]
    healthcheck: {disable: true}
    env_file: .env
    ports: ["127.0.0.1:4222:4222"]
    volumes:
      - ./nats.conf:/etc/nats/nats.conf:ro
      - ./nats-users.conf:/etc/nats/nats-users.conf:ro
      - nats:/data

  intake:
    <<: *service
    command: [serve, intake]
    environment:
      <<: *nats
      EDAM_NATS_USER: intake
      EDAM_NATS_PASSWORD: ${PASSWORD_INTAKE:?run make-passwords.sh}

  coordinator:
    <<: *service
    command: [serve, coordinator]
    environment:
      <<: *nats
      EDAM_NATS_USER: coordinator
      EDAM_NATS_PASSWORD: ${PASSWORD_COORDINATOR:?run make-passwords.sh}

  rse:
    <<: *service
    command: [serve, rse]
    environment:
      <<: *nats
      EDAM_NATS_USER: rse
      EDAM_NATS_PASSWORD: ${PASSWORD_RSE:?run make-passwords.sh}

  ghg_reference:
    <<: *service
    command: [serve, ghg_reference]
    environment:
      <<: *nats
      EDAM_NATS_USER: ghg_reference
      EDAM_NATS_PASSWORD: ${PASSWORD_GHG_REFERENCE:?run make-passwords.sh}

  mpm:
    <<: *service
    command: [serve, mpm]
    environment:
      <<: *nats
      EDAM_NATS_USER: mpm
      EDAM_NATS_PASSWORD: ${PASSWORD_MPM:?run make-passwords.sh}

  ifm:
    <<: *service
    command: [serve, ifm]
    environment:
      <<: *nats
      EDAM_NATS_USER: ifm
      EDAM_NATS_PASSWORD: ${PASSWORD_IFM:?run make-passwords.sh}

  ruc:
    <<: *service
    command: [serve, ruc]
    environment:
      <<: *nats
      EDAM_NATS_USER: ruc
      EDAM_NATS_PASSWORD: ${PASSWORD_RUC:?run make-passwords.sh}

  crr:
    <<: *service
    command: [serve, crr]
    environment:
      <<: *nats
      EDAM_NATS_USER: crr
      EDAM_NATS_PASSWORD: ${PASSWORD_CRR:?run make-passwords.sh}

  settlement:
    <<: *service
    command: [serve, settlement]
    environment:
      <<: *nats
      EDAM_NATS_USER: settlement
      EDAM_NATS_PASSWORD: ${PASSWORD_SETTLEMENT:?run make-passwords.sh}

  audit:
    <<: *service
    command: [serve, audit]
    environment:
      <<: *nats
      EDAM_NATS_USER: audit
      EDAM_NATS_PASSWORD: ${PASSWORD_AUDIT:?run make-passwords.sh}

  realtime:
    <<: *service
    command: [serve, realtime]
    environment:
      <<: *nats
      EDAM_NATS_USER: realtime
      EDAM_NATS_PASSWORD: ${PASSWORD_REALTIME:?run make-passwords.sh}

  requirements:
    <<: *service
    command: [serve, requirements]
    environment:
      <<: *nats
      EDAM_NATS_USER: requirements
      EDAM_NATS_PASSWORD: ${PASSWORD_REQUIREMENTS:?run make-passwords.sh}

  prometheus:
    image: prom/prometheus:v2.53.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    image: grafana/grafana:11.1.0
    restart: unless-stopped
    depends_on: [prometheus]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${PASSWORD_GRAFANA:?run make-passwords.sh}
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/edam.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/edam.yaml:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro

volumes:
  nats:
  prometheus:
