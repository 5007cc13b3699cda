# Tameike with Mosquitto, InfluxDB and Grafana. docs/deploy.md has the steps.
# Every port is on this computer only, until .env says otherwise.

x-service: &service
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # The group of the files in secrets/. `tameike secrets init` puts it in .env.
  group_add: ["${TAMEIKE_GID:-1000}"]
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "3"}

x-tameike: &tameike
  <<: *service
  build: .
  user: "10001:10001"
  init: true
  read_only: true
  tmpfs: [/tmp]
  stop_grace_period: 30s

x-health: &health
  interval: 30s
  timeout: 10s
  retries: 3
  start_period: 60s

x-page-health: &page-health
  <<: *health
  test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8080/healthz')"]

services:
  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0.22
    user: "1883:1883"
    working_dir: /mosquitto
    command: [mosquitto, -c, /mosquitto/config/mosquitto.conf]
    volumes:
      - ./deploy/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - ./secrets/broker:/mosquitto/secrets/broker:ro
      - mosquitto:/mosquitto/data
    ports: ["${TAMEIKE_MQTT_LISTEN:-127.0.0.1}:8883:8883"]
    healthcheck:
      <<: *health
      test: [CMD, pidof, mosquitto]

  influxdb:
    <<: *service
    image: influxdb:1.12.4
    user: "1500:1500"
    # The image makes these users on its first start, and reads their passwords only from variables.
    entrypoint: [sh, -c, "set -a && . /secrets/influxdb/env && exec /entrypoint.sh influxd"]
    environment:
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_DATA_QUERY_LOG_ENABLED: "false"
      INFLUXDB_DATA_INDEX_VERSION: tsi1
      INFLUXDB_DATA_MAX_SERIES_PER_DATABASE: "0"
      INFLUXDB_DATA_MAX_VALUES_PER_TAG: "0"
      INFLUXDB_MONITOR_STORE_ENABLED: "false"
      INFLUXDB_DB: tameike
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_USER: tameike
      INFLUXDB_READ_USER: grafana
    volumes:
      - ./secrets/influxdb:/secrets/influxdb:ro
      - influxdb:/var/lib/influxdb
    healthcheck:
      <<: *health
      test: [CMD, curl, -fsS, "http://127.0.0.1:8086/ping"]

  grafana:
    <<: *service
    image: grafana/grafana:12.4.3
    user: "472:0"
    depends_on: [influxdb]
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /secrets/grafana/admin-password
      GF_TAMEIKE_INFLUX_PASSWORD__FILE: /secrets/grafana/influx-password
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_USERS_ALLOW_SIGN_UP: "false"
      TAMEIKE_INFLUX_URL: http://influxdb:8086
      TAMEIKE_INFLUX_DATABASE: tameike
      TAMEIKE_INFLUX_USERNAME: grafana
    volumes:
      - ./secrets/grafana:/secrets/grafana:ro
      - ./dashboards/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./dashboards/grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    ports: ["${TAMEIKE_WEB_LISTEN:-127.0.0.1}:3000:3000"]
    healthcheck:
      <<: *health
      test: [CMD, curl, -fsS, "http://127.0.0.1:3000/api/health"]

  gateway:
    <<: *tameike
    depends_on: [mosquitto, influxdb]
    command: >-
      gateway /site/site.toml --data /data --secrets /secrets --listen 0.0.0.0 --port 8080
      --broker mqtts://mosquitto:8883 --influx http://influxdb:8086/tameike --device-listen 0.0.0.0
    volumes:
      - ./site:/site:ro
      - ./secrets/gateway:/secrets/gateway:ro
      - store:/data
    ports:
      - "${TAMEIKE_WEB_LISTEN:-127.0.0.1}:8080:8080"
      - "${TAMEIKE_DEVICE_LISTEN:-127.0.0.1}:8090:8090"
    healthcheck: *page-health

  analytics:
    <<: *tameike
    command: analytics /site/site.toml --data /data
    volumes:
      - ./site:/site:ro
      - store:/data
    healthcheck:
      <<: *health
      test: [CMD-SHELL, "find /data/analytics.alive -mmin -10 | grep -q ."]

  demo:
    <<: *tameike
    profiles: [demo]
    depends_on: [influxdb]
    command: >-
      demo --data /data --secrets /secrets --listen 0.0.0.0 --port 8080
      --influx http://influxdb:8086/tameike
    volumes:
      - ./secrets/gateway:/secrets/gateway:ro
      - demo:/data
    ports: ["${TAMEIKE_WEB_LISTEN:-127.0.0.1}:8081:8080"]
    healthcheck: *page-health

volumes:
  mosquitto:
  influxdb:
  grafana:
  store:
  demo:
