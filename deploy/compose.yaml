# Run ./prepare first: it writes plant.toml, and the passwords in .env. See docs/deployment.md.
name: fluewatch

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

x-fluewatch: &fluewatch
  <<: *service
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  stop_grace_period: 30s

services:
  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0.22
    user: "1883:1883"
    entrypoint: [/bin/sh, /mosquitto/config/start]
    cap_drop: [ALL]
    environment:
      MQTT_MAIN_PASSWORD: ${MQTT_MAIN_PASSWORD:?run ./prepare first}
      MQTT_WORKER_PASSWORD: ${MQTT_WORKER_PASSWORD:?run ./prepare first}
    ports: ["8883:8883"] # nothing listens here until ./certs holds a certificate
    volumes:
      - ./mosquitto:/mosquitto/config:ro
      - ./certs:/mosquitto/certs:ro
      - mosquitto:/mosquitto/data
    healthcheck:
      test:
        - CMD-SHELL
        - mosquitto_sub -h 127.0.0.1 -p 1883 -u fluewatch.worker -P "$$MQTT_WORKER_PASSWORD" -t health -E -W 5
      interval: 30s

  influxdb:
    <<: *service
    image: influxdb:2.9.1
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUX_PASSWORD:?run ./prepare first}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUX_TOKEN:?run ./prepare first}
      DOCKER_INFLUXDB_INIT_ORG: fluewatch
      DOCKER_INFLUXDB_INIT_BUCKET: fluewatch
      INFLUXD_REPORTING_DISABLED: "true"
    volumes:
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2
    healthcheck:
      test: [CMD, influx, ping]
      interval: 30s
      start_period: 1m

  grafana:
    <<: *service
    image: grafana/grafana:13.2.3
    cap_drop: [ALL]
    depends_on: [influxdb]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?run ./prepare first}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      INFLUX_URL: http://influxdb:8086
      INFLUX_BUCKET: fluewatch
      INFLUX_TOKEN: ${GRAFANA_INFLUX_TOKEN:-${INFLUX_TOKEN}}
    ports: ["${LISTEN:-127.0.0.1}:3000:3000"]
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 30s
      start_period: 1m

  # Neither of these two waits for another service to be healthy: each rides out the others' absence.
  worker:
    <<: *fluewatch
    command: [worker, /etc/fluewatch/plant.toml]
    depends_on: [mosquitto, influxdb]
    env_file: [worker.env] # the plant file's own secrets, such as those of [notify]
    environment:
      MQTT_USERNAME: fluewatch.worker
      MQTT_PASSWORD: ${MQTT_WORKER_PASSWORD:?run ./prepare first}
      INFLUX_TOKEN: ${INFLUX_TOKEN:?run ./prepare first}
      FLUEWATCH_WEB_PASSWORD: ${FLUEWATCH_WEB_PASSWORD:?run ./prepare first}
    ports: ["${LISTEN:-127.0.0.1}:8470:8470"]
    volumes:
      - ./plant.toml:/etc/fluewatch/plant.toml:ro
      - store:/data
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8470/healthz', timeout=5)"]
      interval: 30s
      start_period: 1m

  collector:
    <<: *fluewatch
    command: [daq, /etc/fluewatch/plant.toml]
    depends_on: [mosquitto]
    environment:
      MQTT_USERNAME: main
      MQTT_PASSWORD: ${MQTT_MAIN_PASSWORD:?run ./prepare first}
    # For a serial line:
    # devices: [/dev/ttyUSB0]
    # group_add: [dialout]
    volumes:
      - ./plant.toml:/etc/fluewatch/plant.toml:ro
      - journal:/data
    healthcheck:
      # Every poll is journalled, even a failed one, so a journal at rest means that polling has stopped.
      test: [CMD-SHELL, "find /data/journal -name '*.sqlite*' -mmin -5 | grep -q ."]
      interval: 30s
      start_period: 1m

volumes:
  grafana:
  influxdb:
  influxdb-config:
  journal:
  mosquitto:
  store:
