# Run ./setup.sh first, which writes .env. See docs/deployment.md.

x-server: &server
  restart: unless-stopped
  logging:
    driver: local

x-trial: &trial
  type: bind
  source: ${MILE_TRIAL:?run ./setup.sh first}
  target: /trial

x-mile: &mile
  <<: *server
  image: measured-mile:local
  user: ${MILE_USER:?run ./setup.sh first}
  # Broadcasts and multicast reach no other network, and the trial file then works on the host too.
  network_mode: host
  volumes: [*trial]
  environment:
    MILE_MQTT_PASSWORD: ${MILE_MQTT_PASSWORD:?run ./setup.sh first}
    MILE_INFLUXDB_PASSWORD: ${MILE_INFLUXDB_PASSWORD:?run ./setup.sh first}
    MILE_TOKEN: ${MILE_TOKEN:?run ./setup.sh first}
  # Time to hand the last samples to the store.
  stop_grace_period: 2m

services:
  # It waits for no server to be healthy: what cannot be sent stays in its journal.
  agent:
    <<: *mile
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [agent, /trial]
    depends_on: [mosquitto, recorder]
    # A list of devices would stop the start when one is unplugged, and lose it when it comes back.
    volumes: [*trial, "/dev:/dev"]
    device_cgroup_rules:
      - c 188:* rw # ttyUSB
      - c 166:* rw # ttyACM
      - c 4:* rw # ttyS
    group_add: ["${MILE_SERIAL_GROUP:?run ./setup.sh first}"]

  recorder:
    <<: *mile
    command: [record, /trial]
    depends_on: [mosquitto, influxdb]

  bridge:
    <<: *mile
    command: [serve, /trial, --host, "${MILE_LISTEN:-127.0.0.1}", --port, "8150"]
    depends_on: [mosquitto, recorder]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8150/api/trial', timeout=4)"]
      interval: 30s
      timeout: 5s
      start_period: 30s

  dashboards:
    <<: *mile
    command: [grafana, export, /trial, --out, /trial/grafana]
    restart: "no"

  mosquitto:
    <<: *server
    image: eclipse-mosquitto:2.0.22
    environment:
      MILE_MQTT_PASSWORD: ${MILE_MQTT_PASSWORD:?run ./setup.sh first}
    command:
      - sh
      - -ec
      - |
        mkdir -p /etc/mosquitto
        rm -f /etc/mosquitto/mile-passwords
        mosquitto_passwd -b -c /etc/mosquitto/mile-passwords mile "$$MILE_MQTT_PASSWORD"
        chown mosquitto:mosquitto /etc/mosquitto/mile-passwords
        exec mosquitto -c /mosquitto/config/mosquitto.conf
    volumes: ["./mosquitto/mile.conf:/mosquitto/config/mosquitto.conf:ro"]
    ports: ["${MILE_LISTEN:-127.0.0.1}:1883:1883"]
    healthcheck:
      test: [CMD-SHELL, 'mosquitto_pub -h 127.0.0.1 -u mile -P "$$MILE_MQTT_PASSWORD" -t health -n']
      interval: 30s
      timeout: 5s
      start_period: 10s

  influxdb:
    <<: *server
    image: influxdb:1.12.4
    # The database and its users are made at the first start only.
    environment:
      INFLUXDB_DB: mile
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: ${MILE_INFLUXDB_ADMIN_PASSWORD:?run ./setup.sh first}
      INFLUXDB_USER: mile
      INFLUXDB_USER_PASSWORD: ${MILE_INFLUXDB_PASSWORD:?run ./setup.sh first}
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: ${MILE_INFLUXDB_READ_PASSWORD:?run ./setup.sh first}
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_DATA_QUERY_LOG_ENABLED: "false"
      INFLUXDB_MONITOR_STORE_ENABLED: "false"
    volumes: ["influxdb:/var/lib/influxdb"]
    ports: ["127.0.0.1:8086:8086"]
    stop_grace_period: 1m
    healthcheck:
      # By its name, since the server that makes the users listens on loopback.
      test: [CMD, curl, --fail, --silent, "http://influxdb:8086/ping"]
      interval: 10s
      timeout: 5s
      start_period: 1m

  grafana:
    <<: *server
    image: grafana/grafana:12.4.10
    depends_on:
      dashboards:
        condition: service_completed_successfully
      influxdb:
        condition: service_healthy
    environment:
      MILE_INFLUXDB_READ_PASSWORD: ${MILE_INFLUXDB_READ_PASSWORD:?run ./setup.sh first}
      GF_SECURITY_ADMIN_PASSWORD: ${MILE_GRAFANA_PASSWORD:?run ./setup.sh first}
      GF_PATHS_PROVISIONING: /trial/grafana/provisioning
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /trial/grafana/bridge.json
      GF_DASHBOARDS_MIN_REFRESH_INTERVAL: 1s
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_NEWS_NEWS_FEED_ENABLED: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
    volumes:
      - grafana:/var/lib/grafana
      - type: bind
        source: ${MILE_TRIAL:?run ./setup.sh first}/grafana
        target: /trial/grafana
        read_only: true
    ports: ["${MILE_LISTEN:-127.0.0.1}:3000:3000"]
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:3000/api/health"]
      interval: 30s
      timeout: 5s
      start_period: 1m

volumes:
  influxdb:
  grafana:
