# docker compose up, then open http://127.0.0.1:3000 (Grafana) and http://127.0.0.1:9465 (live page).
# SCHEME is the scheme. SCENARIO is a built-in name, or a file within SCENARIO_DIR (this folder).
name: cellcut

x-cellcut: &cellcut
  image: cellcut:local
  restart: unless-stopped
  init: true # as process 1, cellcut would ignore SIGTERM while it starts
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  working_dir: /scenarios
  volumes: ["numba-cache:/var/cache/cellcut", "${SCENARIO_DIR:-.}:/scenarios:ro"]

x-patience: &patience
  interval: 10s
  timeout: 5s
  retries: 3
  start_period: 120s # the first start compiles

services:
  coordinator:
    <<: *cellcut
    build:
      context: .
      dockerfile: docker/Dockerfile
      args:
        BASE_IMAGE: ${BASE_IMAGE:-python:3.13-slim-trixie}
    pull_policy: build
    command: [serve]
    environment:
      CELLCUT_SERVE_SCHEME: ${SCHEME:-bsc2}
      CELLCUT_SERVE_LISTEN: 0.0.0.0:50051
      CELLCUT_SERVE_METRICS: 0.0.0.0:9464
      # Plain text within compose's own network. The ports are published on loopback only.
      CELLCUT_SERVE_INSECURE: "true"
      CELLCUT_SERVE_LOG_FORMAT: json
    ports: ["127.0.0.1:50051:50051"]
    healthcheck:
      <<: *patience
      test: [CMD, cellcut, status, --coordinator, "127.0.0.1:50051", --json]

  emulator:
    <<: *cellcut
    pull_policy: never # the coordinator's service builds the image
    command: [emulate]
    environment:
      CELLCUT_EMULATE_SCENARIO: ${SCENARIO:-paper}
      CELLCUT_EMULATE_COORDINATOR: coordinator:50051
      CELLCUT_EMULATE_METRICS: 0.0.0.0:9465
      CELLCUT_EMULATE_INSECURE: "true"
      CELLCUT_EMULATE_LOG_FORMAT: json
    ports: ["127.0.0.1:9465:9465"]
    depends_on:
      coordinator:
        condition: service_healthy
    healthcheck:
      <<: *patience
      test:
        - CMD
        - python
        - -Pc
        - >-
          import http.client as h; c = h.HTTPConnection('127.0.0.1:9465');
          c.request('GET', '/metrics'); exit(c.getresponse().status != 200)

  prometheus:
    image: prom/prometheus:v3.13.1
    restart: unless-stopped
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=2d
      - --web.listen-address=0.0.0.0:9090
    volumes: ["./docker/prometheus:/etc/prometheus:ro"]
    ports: ["127.0.0.1:9090:9090"]
    healthcheck:
      <<: *patience
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:9090/-/ready"]

  grafana:
    image: grafana/grafana:13.1.3
    restart: unless-stopped
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_AUTH_BASIC_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/cellcut.json
      GF_PLUGINS_PREINSTALL_AUTO_UPDATE: "false"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    volumes:
      - ./docker/grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./docker/grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./docker/grafana/dashboards:/etc/grafana/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]
    depends_on: [prometheus]
    healthcheck:
      <<: *patience
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]

volumes:
  numba-cache:
